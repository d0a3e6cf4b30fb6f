import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { project } from './repo.js'

const names = readdirSync(join(project, 'docs')).filter((name) => name.endsWith('.md'))

export const pages = Object.fromEntries(
  [
    'README.md',
    'CHANGELOG.md',
    'CONTRIBUTING.md',
    'SECURITY.md',
    'CONTRIBUTING.md',
    'SECURITY.md',
    ...names.map((name) => `docs/${name}`),
  ].map((path) => [path, readFileSync(join(project, path), 'utf8')]),
)

/** The text of every fenced block in one language. */
export function blocksOf(language) {
  const fence = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms')
  return Object.values(pages).flatMap((text) => [...text.matchAll(fence)].map(([, code]) => code))
}
