import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { validateAction, validateWorkflow } from '@action-validator/core'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { listErrorCodes } from '../../src/rpc.js'
import { blocksOf, pages } from '../support/docs.js'
import { project } from '../support/repo.js'

const sources = new Map(
  readdirSync(join(project, 'src'), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => [path.replaceAll('\\', '/'), readFileSync(join(project, 'src', path), 'utf8')]),
)

function importsOf(path) {
  const code = sources.get(path).replace(/^\s*(\/?\*|\/\/).*/gm, '')
  const specifiers = [...code.matchAll(/(?:from |import |import\(\s*)'([^']+)'/g)]
  return specifiers.map(([, to]) =>
    to.startsWith('.') ? posix.join(posix.dirname(path), to).replace(/\.js$/, '.ts') : to,
  )
}

test('a folder imports only from the rows above its own in the architecture page', () => {
  const rows = pages['docs/architecture.md'].match(/^\| `\w+\/`[^|]*/gm)
  const folderOf = (path) => (path.includes('/') ? path.split('/')[0] : undefined)
  const rowOf = (path) =>
    folderOf(path) ? rows.findIndex((row) => row.includes(`\`${folderOf(path)}/\``)) : rows.length
  const wrong = [...sources.keys()].flatMap((path) =>
    importsOf(path)
      .filter((to) => sources.has(to) && folderOf(to) !== folderOf(path))
      // The commands may use the entry points, as any user's code does.
      .filter((to) => folderOf(to) || folderOf(path) !== 'cli')
      .filter((to) => rowOf(to) < 0 || rowOf(to) >= rowOf(path))
      .map((to) => `${path} → ${to}`),
  )
  expect(wrong).toEqual([])
})

/** One circle for each import that closes one, as the files along it. */
function circlesIn(files, importsOfFile) {
  const done = new Set()
  function visit(file, trail) {
    if (trail.includes(file)) return [[...trail.slice(trail.indexOf(file)), file].join(' → ')]
    if (done.has(file) || !files.includes(file)) return []
    done.add(file)
    return [...new Set(importsOfFile(file))].flatMap((next) => visit(next, [...trail, file]))
  }
  return files.flatMap((file) => visit(file, []))
}

test('no files import each other in a circle, not even for types', () => {
  expect(circlesIn([...sources.keys()], importsOf)).toEqual([])

  const planted = { a: ['b', 'c'], b: ['c'], c: ['d'], d: ['b'] }
  expect(circlesIn(Object.keys(planted), (file) => planted[file])).toEqual(['b → c → d → b'])
})

test('the lock file names no registry, and fits package.json', () => {
  const read = (name) => JSON.parse(readFileSync(join(project, name), 'utf8'))
  const { packages } = read('package-lock.json')
  expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([])
  for (const kind of ['dependencies', 'devDependencies', 'optionalDependencies'])
    expect(packages[''][kind]).toEqual(read('package.json')[kind])
})

test("the project's own workflow fits GitHub's schema, and runs .ci/run", () => {
  const workflow = readFileSync(join(project, '.github/workflows/ci.yml'), 'utf8')
  expect(validateWorkflow(workflow).errors).toEqual([])
  expect(parse(workflow).jobs.test.steps.at(-1).run).toBe('bash .ci/run')
})

test('forkbench/rpc never reaches vitest', () => {
  const reached = new Set(['rpc.ts'])
  for (const path of reached)
    if (sources.has(path)) for (const to of importsOf(path)) reached.add(to)
  expect([...reached]).toContain('rpc/pool/dispatch.ts')
  expect([...reached].filter((name) => name.startsWith('vitest'))).toEqual([])
})

test('the error codes in the docs are those in the source', () => {
  const thrown = [...sources.values()].flatMap((text) =>
    [...text.matchAll(/(?:new ForkbenchError\(|super\(|code = )\s*'([A-Z_]+)'/g)].map(
      ([, code]) => code,
    ),
  )
  const typed = sources.get('errors/codes.ts').match(/(?<=')[A-Z_]{4,}/g)
  const listed = pages['docs/errors.md'].match(/(?<=`)[A-Z_]{4,}(?=`)/g)
  expect(new Set(typed)).toEqual(new Set(listed))
  expect(new Set(listed)).toEqual(new Set([...thrown, ...listErrorCodes().map(({ code }) => code)]))
})

test('the caveat codes in the docs are those of the union, and the source gives each', () => {
  const typed = sources.get('results/caveat-codes.ts').match(/(?<=')[A-Z\d_]{4,}/g)
  const listed = pages['docs/caveats.md'].match(/(?<=^\| `)[A-Z\d_]+/gm)
  expect(listed.toSorted()).toEqual(typed.toSorted())
  const others = [...sources].filter(([path]) => path !== 'results/caveat-codes.ts')
  const isGiven = (code) => others.some(([, text]) => RegExp(`'${code}'| ${code}:`).test(text))
  expect(typed.filter((code) => !isGiven(code))).toEqual([])
})

test('every link in the docs leads to a page and a heading', () => {
  const anchorsOf = (text) =>
    text.match(/^#+ .*/gm).map((line) =>
      line
        .replace(/^#+ |[`,']/g, '')
        .toLowerCase()
        .replaceAll(' ', '-'),
    )
  for (const [page, text] of Object.entries(pages))
    for (const [, path, anchor] of text.matchAll(/\]\(([^)#]+\.md)(?:#([^)]+))?\)/g)) {
      const target = pages[posix.join(posix.dirname(page), path)]
      expect(target, `${path} in ${page}`).toBeDefined()
      if (anchor) expect(anchorsOf(target)).toContain(anchor)
    }
})

test("the action and the docs' workflows fit GitHub's schemas, and each other", () => {
  const action = readFileSync(join(project, 'action.yml'), 'utf8')
  expect(validateAction(action).errors).toEqual([])
  const workflows = blocksOf('yaml').filter((code) => code.startsWith('# .github/'))
  expect(workflows.map((code) => validateWorkflow(code).errors)).toEqual([[], []])

  const [measuring, commenting] = workflows.map((code) => parse(code))
  const step = measuring.jobs.gas.steps.find(({ uses }) => uses?.endsWith('/forkbench'))
  expect(Object.keys(parse(action).inputs)).toEqual(expect.arrayContaining(Object.keys(step.with)))
  expect(commenting.on.workflow_run.workflows).toEqual([measuring.name])
})
