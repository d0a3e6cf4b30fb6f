// The fee formulas against code that is not ours, so that they are held in any clone.
import { readFileSync } from 'node:fs'
import * as fc from 'fast-check'
import { encodeFunctionData, hexToBytes, keccak256, pad, parseAbi, parseGwei, toHex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { dataSize, l1Fee } from '../../src/fees/l1.js'
import { operatorFee } from '../../src/fees/total.js'
import { startPlainAnvil } from '../support/anvil.js'
import { L1_BLOCK, startHardhat } from '../support/hardhat.js'

const ORACLE = '0x420000000000000000000000000000000000000F'
const account = privateKeyToAccount(keccak256(toHex('fees of real nodes')))

const bytes = fc.oneof(
  fc.uint8Array({ maxLength: 2000, size: 'max' }),
  fc.uint8Array({ max: 1, maxLength: 2000, size: 'max' }),
  fc.uint8Array({ maxLength: 8 }),
)
const prices = fc.record({
  l1BaseFee: fc.bigInt(1n, 10n ** 12n),
  l1BlobBaseFee: fc.bigInt(1n, 10n ** 12n),
  baseFeeScalar: fc.bigInt(1n, 2_000_000n),
  blobBaseFeeScalar: fc.bigInt(0n, 2_000_000n),
  operatorFeeScalar: fc.bigInt(0n, 2n ** 32n - 1n),
  operatorFeeConstant: fc.bigInt(0n, 10n ** 12n),
  overhead: fc.bigInt(0n, 3000n),
})
const forAll = (check) =>
  fc.assert(fc.asyncProperty(bytes, prices, check), { seed: 1, numRuns: 30, endOnFailure: true })

test("the Fjord L1 fee and the Isthmus operator fee are what Hardhat's OP node charges", async () => {
  const node = await startHardhat()
  const balance = async () =>
    BigInt(await node.request('eth_getBalance', [account.address, 'latest']))
  await node.request('hardhat_setBalance', [account.address, toHex(10n ** 24n)])
  let nonce = 0
  await forAll(async (data, fees) => {
    await node.setFees(fees)
    const raw = await account.signTransaction({
      chainId: 84532,
      nonce: nonce++,
      to: account.address,
      data: toHex(data),
      gas: 200_000n,
      maxFeePerGas: parseGwei('10'),
    })
    const before = await balance()
    const hash = await node.request('eth_sendRawTransaction', [raw])
    const receipt = await node.request('eth_getTransactionReceipt', [hash])
    const gasUsed = BigInt(receipt.gasUsed)
    const rest = before - (await balance()) - gasUsed * BigInt(receipt.effectiveGasPrice)
    const operator = {
      formula: 'isthmus',
      scalar: fees.operatorFeeScalar,
      constant: fees.operatorFeeConstant,
    }

    expect(l1Fee(dataSize(hexToBytes(raw)), { ...fees, formula: 'fjord' })).toBe(
      BigInt(receipt.l1Fee),
    )
    expect(operatorFee(gasUsed, { operator })).toBe(rest - BigInt(receipt.l1Fee))
  })
})

/** The oracle's first slot holds its `isEcotone` and `isFjord` flags. */
test.for([
  ['bedrock', 0x0000n],
  ['ecotone', 0x0001n],
  ['fjord', 0x0101n],
])("the %s L1 fee is what Optimism's GasPriceOracle computes", async ([formula, flags]) => {
  const node = await startPlainAnvil()
  const { contracts } = JSON.parse(
    readFileSync(new URL('../../assets/predeploys.json', import.meta.url)),
  )
  const code = Object.fromEntries(contracts.map(({ name, code }) => [name, code]))
  const words = (slots) =>
    Object.fromEntries(
      Object.entries(slots).map(([slot, value]) => [pad(toHex(+slot)), pad(toHex(value))]),
    )
  const abi = parseAbi(['function getL1Fee(bytes) view returns (uint256)'])
  await forAll(async (unsigned, fees) => {
    const l1Block = {
      1: fees.l1BaseFee,
      3: (fees.baseFeeScalar << 96n) | (fees.blobBaseFeeScalar << 64n),
      5: fees.overhead,
      6: fees.baseFeeScalar,
      7: fees.l1BlobBaseFee,
    }
    const quote = await node.request('eth_call', [
      { to: ORACLE, data: encodeFunctionData({ abi, args: [toHex(unsigned)] }) },
      'latest',
      {
        [ORACLE]: { code: code.GasPriceOracle, state: words({ 0: flags }) },
        [L1_BLOCK]: { code: code.L1Block, state: words(l1Block) },
      },
    ])
    // The oracle adds 68 bytes for the signature, which it takes as non-zero and incompressible.
    const size = dataSize(unsigned)
    const signed = { ...size, raw: size.raw + 68, compressed: size.compressed + 68 }
    expect(l1Fee(signed, { ...fees, formula })).toBe(BigInt(quote))
  })
})
