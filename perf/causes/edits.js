import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { project } from '../../test/support/linked-repo.js'
import { SUBJECTS } from './subjects.js'

/** Added to every copy, edited or not, for the edits to use. */
const DECLARATIONS = `
    struct Tally { uint128 low; uint128 high; }
    uint256 internal counter;
    mapping(address => Tally) internal tallies;
    uint256[] internal history;
    event Noted(address indexed who);
    function ping() external view returns (address) { return msg.sender; }
    function note() internal { counter = block.number + 1; }`

const SOLIDITY = {
  write: ['counter += 1;', 'tallies[msg.sender].high = 5;', 'history.push(3);'],
  read: ['require(counter != 77);', 'require(tallies[msg.sender].low != 77);'],
  event: ['emit Noted(msg.sender);'],
  call: ['this.ping();', 'require(sha256(msg.data) != 0);', 'note();'],
  loop: [
    'for (uint256 i; i < 30; ++i) require(gasleft() > i);',
    '{ uint256 n = gasleft(); while (n > 1) n = n / 2; }',
  ],
}

const ASSEMBLY = {
  write: ['sstore(counter.slot, caller())', 'sstore(not(caller()), 1)'],
  read: ['if eq(sload(not(caller())), 77) { revert(0, 0) }'],
  event: ['log2(0, 0, 0x1234, caller())'],
  call: ['pop(staticcall(gas(), 0xbeef, 0, 0, 0, 0))'],
  loop: ['for { let i := 0 } lt(i, 30) { i := add(i, 1) } { if lt(gas(), i) { revert(0, 0) } }'],
}

const EDITS_OF_EACH_KIND = 2
const MODULUS = 2 ** 31 - 1

/** Picks from lists with a Lehmer generator. */
function picker(seed) {
  let state = seed
  return (items) => {
    state = (state * 48_271) % MODULUS
    return items[state % items.length]
  }
}

/** The subject's source as lines, able to stand in another folder. */
function linesOf({ file }) {
  const inPackage = (path) => posix.join(posix.dirname(file), path)
  return readFileSync(join(project, 'node_modules', file), 'utf8')
    .replace(/from "(\.[^"]+)"/g, (_, path) => `from "${inPackage(path)}"`)
    .replace(/^abstract contract .*\{$/m, `$&${DECLARATIONS}`)
    .split('\n')
}

function sitesOf(sites = {}, inAssembly = false) {
  return Object.entries(sites).flatMap(([name, texts]) =>
    texts.map((text) => ({ name, text, inAssembly })),
  )
}

function edit(subject, kind, pick) {
  const site = pick([...sitesOf(subject.sites), ...sitesOf(subject.assemblySites, true)])
  const choices = [...SOLIDITY[kind], ...(subject.own?.[kind] ?? [])]
  const text = pick(site.inAssembly ? ASSEMBLY[kind] : choices)
  const lines = linesOf(subject)
  const start = lines.findIndex((line) => line.startsWith(`    function ${site.name}(`))
  const at = lines.findIndex((line, index) => index > start && line.trim().startsWith(site.text))
  assert.ok(start >= 0 && at >= 0, `${subject.title} no longer has "${site.text}"`)
  const source = lines.toSpliced(at, 0, text).join('\n')
  return { subject, source, kind, text, line: at + 1, inFunction: site.name }
}

function distinctEdits(subject, kind, pick) {
  const edits = new Map()
  while (edits.size < EDITS_OF_EACH_KIND) {
    const each = edit(subject, kind, pick)
    edits.set(each.source, each)
  }
  return [...edits.values()]
}

/** An unedited copy of each subject, and copies with one new line each. They are numbered. */
export function makeCopies(seed) {
  const pick = picker(seed)
  return SUBJECTS.flatMap((subject) => [
    { subject, source: linesOf(subject).join('\n') },
    ...Object.keys(SOLIDITY).flatMap((kind) => distinctEdits(subject, kind, pick)),
  ]).map((copy, index) => ({ ...copy, name: `Copy${index}` }))
}

/** The copies as a project. One file holds all that is deployed, so solc analyses them at once. */
export function filesOf(copies) {
  const header = '// SPDX-License-Identifier: MIT\npragma solidity ^0.8.24;\n'
  const files = copies.flatMap(({ name, source, subject: { file, harness } }) => [
    [`contracts/${name}/${posix.basename(file)}`, source],
    [
      `contracts/${name}/Harness.sol`,
      `${header}import "./${posix.basename(file)}";\nabstract contract Harness ${harness}`,
    ],
  ])
  const deployed = copies.map(
    ({ name }) =>
      `import {Harness as Base${name}} from "./${name}/Harness.sol";\ncontract ${name} is Base${name} {}`,
  )
  return { ...Object.fromEntries(files), 'contracts/Copies.sol': header + deployed.join('\n') }
}
