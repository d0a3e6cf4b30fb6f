import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { jsonReader } from '../../src/files/json-stream.js'
import { versionIn } from '../../src/foundry/forge.js'
import { withoutSecrets, withoutSolcWarnings } from '../../src/foundry/messages.js'
import { originOf } from '../../src/foundry/sources.js'
import { inlineSettingsIn } from '../../src/foundry/tests/inline-settings.js'

function readInChunks(text, size, actionAt) {
  const events = []
  const reader = jsonReader({
    actionAt,
    take: (path, value) => events.push({ path: [...path], value }),
  })
  const bytes = Buffer.from(text)
  for (let at = 0; at < bytes.length; at += size) reader.write(bytes.subarray(at, at + size))
  reader.end()
  return events
}

/** What the reader should give, worked out from the parsed document. */
function expectedEvents(value, actionAt, path = []) {
  const action = path.length === 0 ? 'enter' : actionAt(path)
  if (action === 'skip') return []
  if (action === 'parse' || typeof value !== 'object' || value === null) return [{ path, value }]
  const entries = Array.isArray(value) ? [...value.entries()] : Object.entries(value)
  const inner = entries.flatMap(([key, item]) => expectedEvents(item, actionAt, [...path, key]))
  return [...inner, { path }]
}

test('the JSON stream gives what JSON.parse does, however the text is cut', async () => {
  const unit = fc.constantFrom('a'.repeat(79), 'b', '"', '\\', '\n', ']')
  const longString = fc.string({ unit })
  const document = fc.dictionary(
    fc.string({ unit: 'grapheme' }),
    fc.oneof(fc.jsonValue({ stringUnit: 'binary' }), fc.array(longString)),
  )
  const actions = fc.array(fc.constantFrom('enter', 'enter', 'parse', 'skip'), { minLength: 3 })
  const property = fc.property(
    document,
    actions,
    fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 80, max: 400 })),
    fc.constantFrom(0, 2),
    (value, choices, size, indent) => {
      const text = JSON.stringify(value, null, indent)
      const actionAt = (path) => choices[(path.length + `${path.at(-1)}`.length) % choices.length]
      const events = readInChunks(`note {\n${text}\n`, size, actionAt)
      expect(events).toEqual(expectedEvents(JSON.parse(text), actionAt))
    },
  )
  await fc.assert(property, { seed: 11, numRuns: 300 })
})

test('a JSON stream that ends early is an error', () => {
  expect(() => readInChunks('{"a":[1,', 3, () => 'skip')).toThrow('ends early')
})

test.for([
  ['see https://getfoundry.sh/config/overview#profiles.', 'the same'],
  ['Submodule (https://github.com/foundry-rs/forge-std) registered', 'the same'],
  ['Please see https://spdx.org for more', 'the same'],
  ['base = "https://a.example/v2/SECRET"', 'base = "https://a.example/***"'],
  ['for url (wss://me:SECRET@a.example?key=SECRET): no', 'for url (wss://a.example/***): no'],
  ['https://me:SECRET@github.com/a/b.git', 'https://github.com/a/b.git'],
])("forge's message keeps its links and loses its keys: %s", ([text, expected]) => {
  expect(withoutSecrets(text)).toBe(expected === 'the same' ? text : expected)
})

test.for([
  ['src/Vault.sol', 'Vault', 'own'],
  ['src/lib/Math.sol', 'Math', 'own'],
  ['src/Mockingbird.sol', 'Mockingbird', 'own'],
  ['src/mocks/Oracle.sol', 'Oracle', 'test'],
  ['src/USDCMock.sol', 'USDCMock', 'test'],
  ['test/Helper.sol', 'Helper', 'test'],
  ['lib/oz/contracts/ERC1967Proxy.sol', 'ERC1967Proxy', 'external'],
])('%s is told apart by its place and name', ([source, name, origin]) => {
  const folders = { root: '/r', src: '/r/src', test: '/r/test', script: '/r/script' }
  expect(originOf(folders, source, name)).toBe(origin)
})

test('an inline setting belongs to one contract or function, and to one profile', () => {
  const source = `/// forge-config: default.isolate = false
contract A {
  /// forge-config: default.fuzz.max-test-rejects = 9
  function test_b() public { string memory text = "/// forge-config: default.ffi = true"; }
  /**
   * forge-config: default.isolate = true
   * forge-config: ci.hardfork="cancun" */
  function test_c() public {}
  // forge-config: default.hardfork = "cancun"
  function test_d() public {}
}
/** forge-config: default.fuzz = { runs = 3 } */
contract B { function test_b() public {} }`
  const of = (profile, contract, signature) =>
    Object.fromEntries(inlineSettingsIn(source, profile)({ contract, signature }))
  expect(of('default', 'A', 'test_b()')).toEqual({ isolate: false, 'fuzz.max_test_rejects': 9 })
  expect(of('default', 'A', 'test_c()')).toEqual({ isolate: true })
  expect(of('default', 'A', 'test_d()')).toEqual({ isolate: false })
  expect(of('default', 'B', 'test_b()')).toEqual({ 'fuzz.runs': 3 })
  expect(of('ci', 'A', 'test_c()')).toEqual({ isolate: true, hardfork: 'cancun' })
})

test("solc's warnings are dropped from a failed build, unless they are why it failed", () => {
  const start = 'Error: Compiler run failed:\n'
  const warning =
    'Warning (2072): Unused local variable.\n --> src/A.sol:3:5:\n  |\n3 | uint Error;\n\n'
  const error = 'Error (7576): Undeclared identifier.\n --> src/A.sol:4:5:\n\n'
  expect(withoutSolcWarnings(start + warning + error + warning)).toBe(start + error)
  expect(withoutSolcWarnings(start + warning)).toBe(start + warning)
})

test.each([
  ['1.7.1', '1.7.1'],
  ['1.6.0-v1.7.0', '1.7.0'],
  ['1.6.0-nightly', '1.6.0-nightly'],
])('a forge that prints %s is %s', (printed, version) => {
  expect(versionIn(`forge Version: ${printed}\nCommit SHA: f83bad9`)).toBe(version)
})
