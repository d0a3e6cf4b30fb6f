import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { scratchFolder } from '../support/repo.js'

test("the user's forge is preferred, and their Anvil only when the option names it", () => {
  const folder = scratchFolder()
  for (const tool of ['anvil', 'forge']) writeFileSync(join(folder, tool), '', { mode: 0o755 })
  vi.stubEnv('PATH', folder)
  onTestFinished(() => vi.unstubAllEnvs())
  expect(findBinary('forge')).toBe(join(folder, 'forge'))
  expect(findBinary('anvil')).toContain('@foundry-rs')
  expect(findBinary('anvil', 'anvil')).toBe(join(folder, 'anvil'))
})
