import { TestRunner } from 'vitest'
import { connect } from '../../environments/connect.js'
import type { Ask } from '../../environments/environment.js'
import type { ForkbenchError } from '../../errors/error.js'
import { lazyArtifacts } from '../../foundry/lazy-artifacts.js'
import { createQueue, type Session } from '../../measure/session.js'
import { sendMessage } from '../channel.js'
import type { Message, Opened, Provided } from '../protocol.js'
import { worker } from './worker.js'

/** Waits for the build and the environment. Resolves to a reason when the files are to be skipped. */
export async function openSession(provided: Provided): Promise<string | undefined> {
  const { environment } = provided
  const send = <Result>(name: Message['name'], ...args: unknown[]) =>
    sendMessage<Result>(provided, { environment, name, args } satisfies Message)
  // viem loads while forge and Anvil are still starting.
  const [answer, { createChain }] = await Promise.all([
    send<Opened>('open'),
    import('../../measure/chain.js'),
  ])
  if ('skip' in answer) return answer.skip

  const { connection, explain, ...given } = answer
  const onCompiler = (version: string) => void send('usedCompiler', version).catch(() => {})
  const session: Session = {
    ...given,
    node: await connect(connection, send as Ask),
    artifacts: lazyArtifacts(given.build, onCompiler),
    codeDependent: new Set<string>(),
    inTurn: createQueue(),
  }
  if (explain) {
    const { createExplainer } = await import('../../explain/explainer.js')
    session.explain = createExplainer(session.node, session.artifacts, given.build)
  }
  worker.opened = { environment, session, chain: createChain(session, skip) }
  return undefined
}

/** In a hook there is no test to skip; the runner deals with the error there. */
function skip(error: ForkbenchError): never {
  TestRunner.getCurrentTest()?.context.skip(error.message)
  throw error
}
