import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { keysIn, variablesWithoutKeys } from '../../src/foundry/scripts/variables.js'
import { repoAt, scratchFolder } from '../support/repo.js'

const word = (byte) => `0x${byte.repeat(32)}`
const RUN_KEY = word('11')
const known = { variables: ['DEPLOYER'], includes: (key) => key === RUN_KEY }

function variablesWith(dotenv, inherited = {}) {
  const repo = repoAt(scratchFolder())
  repo.write({ '.env': dotenv.join('\n') })
  return variablesWithoutKeys(repo.root, known, inherited)
}

test('keys, their copies and wallets are left out, and what only resembles them stays', () => {
  const harmless = {
    SALT: word('aa'),
    VRF_KEY_HASH: word('ab'),
    SIGNER_PUBLIC_KEY: word('ac'),
    ETHERSCAN_API_KEY: 'ABC123',
    PRIVATE_SALE_START: '1700000000',
  }
  const dotenv = [
    `PRIVATE_KEY=${word('22')}`,
    `export OWNER_PK="${word('33').slice(2)}"`,
    `DEPLOYER=${word('44')}`,
    'FLAGS="--private-key $OWNER_PK"',
    `DECIMAL=${BigInt(word('44'))}`,
    `WORDS="${'test '.repeat(11)}junk"`,
    ...Object.entries(harmless).map((pair) => pair.join('=')),
  ]
  const inherited = {
    PRIVATE_KEY: word('55'),
    COPY_OF_OVERRIDDEN: word('22'),
    BACKUP: RUN_KEY,
    ETH_KEYSTORE_ACCOUNT: 'mine',
  }
  expect(variablesWith(dotenv, inherited)).toEqual(harmless)
})

test('.env is read as forge reads it', () => {
  const dotenv = ['Z=one', 'B=$Z-$HOST', `C="$\{B}!"`, "D='$Z'", 'E=$LATER', 'LATER=x', 'HOST=file']
  expect(variablesWith(dotenv, { HOST: 'shell' })).toEqual({
    Z: 'one',
    B: 'one-shell',
    C: 'one-shell!',
    D: '$Z',
    E: '',
    LATER: 'x',
    HOST: 'shell',
  })
})

test('a key is found in any of its spellings', async () => {
  const keys = fc.bigInt(1n << 232n, (1n << 256n) - 1n)
  const property = fc.property(keys, (key) => {
    const digits = key.toString(16).padStart(64, '0')
    for (const text of [digits, `0x${digits.toUpperCase()}`, `key=0x${digits},`, `${key}`])
      expect(keysIn(text)).toEqual([`0x${digits}`])
  })
  await fc.assert(property, { seed: 1 })
})
