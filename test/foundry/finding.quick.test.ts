import { join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { checkFound, findTestFiles } from '../../src/foundry/tests/find.js'
import { writeFiles } from '../support/linked-repo.js'
import { scratchFolder } from '../support/repo.js'

test('a file holds tests when one of its contracts has or inherits one, by any kind of import', () => {
  const root = scratchFolder()
  const withTests = {
    'src/Check.sol': 'contract Check { function test_a() external {} }',
    'test/Alias.sol': 'import {Kit as Rules} from "kit/Kit.sol"; contract A is Rules {}',
    'test/Arguments.sol': 'import "kit/All.sol"; contract B is Plain(f(1, 2), "a"), Kit {}',
    'test/Getter.sol': 'contract I { uint256 public constant testAmount = 1; }',
    'test/Library.sol': 'library J { function test_a() public {} }',
    'test/Lost.sol': 'import "nowhere/X.sol"; contract C is X {}',
    'test/Namespace.sol': "import * as K from 'kit/All.sol'; contract D is K.Kit {}",
    'test/Whole.sol': 'import /* "x" */ "../lib/kit/Kit.sol" as K; contract E is K.Kit {}',
  }
  writeFiles(root, {
    ...withTests,
    'lib/kit/Kit.sol': `import "./All.sol";
abstract contract Kit { function test_a() public {} }
contract Plain { function testing() internal {} }`,
    'lib/kit/All.sol': 'import "./Kit.sol";',
    'lib/old/Kit.sol': 'contract Kit {}',
    'src/Token.sol': 'import "kit/Kit.sol"; contract Token is Plain(a, b) {}',
    'test/Abstract.sol': 'import "kit/Kit.sol"; abstract contract F is Kit {}',
    'test/Commented.sol': 'contract G { /* function test_a() public {} */ }',
    'test/old/Context.sol': 'import "kit/Kit.sol"; contract H is Kit {}',
  })
  const [src, test] = ['src', 'test'].map((name) => join(root, name))
  const remappings = ['kit/=lib/kit/', 'test/old/:kit/=lib/old/']
  const settings = { root, src, test, remappings }
  const found = findTestFiles(settings)
  expect(found.map((file) => relative(root, file))).toEqual(Object.keys(withTests))

  checkFound(settings, [...found, join(root, 'lib/kit/Kit.sol')])
  expect(() => checkFound(settings, [join(test, 'Commented.sol')])).toThrow(
    'forge has tests in test/Commented.sol that forkbench did not find',
  )
})
