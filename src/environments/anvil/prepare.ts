import type { Hex, RpcTransactionReceipt } from 'viem'
import { dataSize } from '../../fees/l1.js'
import type { Prices } from '../../fees/parameters.js'
import { priceTransaction } from '../../fees/total.js'
import type { Caveat } from '../../results/values.js'
import { NO_ORACLE, readFeeParameters, readUpgrade } from '../fee-parameters.js'
import { withFundedCalls } from '../funded-calls.js'
import { bytesOf, quantity, type Request } from '../request.js'
import { rulesNamed } from '../rules.js'
import { DEV_ADDRESSES } from './accounts.js'

export type NodeInfo = {
  hardFork: string
  environment: { baseFee: Hex; chainId: number | Hex }
  forkConfig: { forkUrl: string | null; forkBlockNumber: number | null }
}

const BALANCE = 1_000_000n * 10n ** 18n
const SECONDS_PER_BLOCK = 2

/**
 * Funds the accounts, holds base fee and time steady, and finds out what this Anvil charges.
 * `caveats` says where that is not what the chain would.
 */
export async function prepareAnvil(request: Request, baseFee: bigint) {
  await Promise.all([
    request('anvil_setBlockTimestampInterval', [SECONDS_PER_BLOCK]),
    request('anvil_setNextBlockBaseFeePerGas', [quantity(baseFee)]),
    ...DEV_ADDRESSES.map(async (address) => {
      await request('anvil_setBalance', [address, quantity(BALANCE)])
      await request('anvil_setCode', [address, '0x'])
    }),
  ])
  // Until it has mined a block, Anvil runs calls at timestamp 1.
  await request('evm_mine')
  const [info, client, upgrade] = await Promise.all([
    request<NodeInfo>('anvil_nodeInfo'),
    request<string>('web3_clientVersion'),
    readUpgrade(withFundedCalls(request), 'latest'),
  ])
  const prices = { ...(await readFeeParameters(request, 'latest', upgrade)), gasPrice: baseFee }
  const { chargesL1, caveats } = await checkCharges(request, prices)
  const rules = rulesNamed(/osaka/i.test(info.hardFork) ? 'osaka' : 'jovian')
  if (!upgrade) caveats.push(NO_ORACLE)
  return {
    connection: { baseFee, prices, upgrade, chargesL1, rules },
    tag: {
      hardfork: info.hardFork,
      anvilVersion: /\d+\.\d+\S*/.exec(client)?.[0],
      prices,
      caveats,
    },
  }
}

const L1_NOT_CHARGED: Caveat = {
  code: 'NO_L1_FEE',
  message:
    'This Anvil charges no L1 fee, so totals are lower than on the chain; the L1 quote shows what is missing. Start it with `--network optimism`.',
}

/** Anvil's receipts do not show the L1 fee, so the formula is held against a real balance change. */
async function checkCharges(request: Request, prices: Prices) {
  const { paid, gasUsed, raw } = await trialTransfer(request, prices.gasPrice)
  const fee = priceTransaction(gasUsed, dataSize(bytesOf(raw)), prices)
  if (paid === fee.total) return { chargesL1: true, caveats: [] as Caveat[] }
  if (paid === fee.l2) return { chargesL1: false, caveats: [L1_NOT_CHARGED] }
  const cause = prices.operator ? `the ${prices.operator.formula} operator fee` : 'the L1 fee'
  const message = `This Anvil does not charge ${cause} as the chain does: a plain transfer cost ${paid} wei where the chain charges ${fee.total}. Reported fees are the chain's, so they differ from balance changes here.`
  return { chargesL1: true, caveats: [{ code: 'FEE_NOT_AS_CHARGED', message }] }
}

async function trialTransfer(request: Request, baseFee: bigint) {
  const [from] = DEV_ADDRESSES
  const price = quantity(baseFee)
  const snapshot = await request('evm_snapshot')
  await request('anvil_setNextBlockBaseFeePerGas', [price])
  await request('anvil_impersonateAccount', [from])
  const transfer = { from, to: from, gas: quantity(21_000), gasPrice: price }
  const hash = await request('eth_sendTransaction', [transfer])
  await request('evm_mine')
  const [receipt, raw, balance] = await Promise.all([
    request<RpcTransactionReceipt>('eth_getTransactionReceipt', [hash]),
    request('eth_getRawTransactionByHash', [hash]),
    request('eth_getBalance', [from, 'latest']),
    request('anvil_stopImpersonatingAccount', [from]),
  ])
  await request('evm_revert', [snapshot])
  await request('anvil_setNextBlockBaseFeePerGas', [price])
  return { paid: BALANCE - BigInt(balance), gasUsed: BigInt(receipt.gasUsed), raw }
}
