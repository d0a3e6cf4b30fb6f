import { makeRepo, transfersText } from '../support/repo.js'
import { interleave, millisecondsOf, seconds } from '../support/rounds.js'

const ALLOWANCE = 500

export async function measure() {
  const repo = await makeRepo({ 'a.bench.js': transfersText(1) })
  const bare = await makeRepo({
    'vitest.config.js': 'export default {}',
    'a.bench.js': "import { test } from 'vitest'\ntest('nothing', () => {})",
  })
  const { ours, empty } = await interleave(
    { ours: () => millisecondsOf(repo.bench), empty: () => millisecondsOf(bare.bench) },
    11,
  )
  return [
    {
      work: 'One test, whole process, already compiled',
      ours: seconds(ours),
      beside: `${seconds(empty)} for an empty vitest bench`,
      result: `${seconds(ours - empty)} more`,
      target: `at most ${seconds(ALLOWANCE)} more`,
      met: ours - empty <= ALLOWANCE,
    },
  ]
}
