import { test } from 'forkbench'

// A P-256 public key, and its WebAuthn signature of the challenge. They are fixed, because a new
// signature has other bytes and so costs other gas.
const x = '0x19ecbda8c922fa2a771e99be6fb117b00de2830f2dd85e11050e25e76dce5b88'
const y = '0x96dd7a4de9e5df1d03f7535e83f7966c22ead4d96f786fc950ed7718ee001cc0'
const challenge = '0xa0058e31f1c49e89ba30f0480b980d607c31e50be2113374dff14cf8d3166b30'
const auth = {
  authenticatorData: '0x49960de5880e8c687434170f6476605b8fe4aeb9a28632c7995cf3ba831d97630500000000',
  clientDataJSON:
    '{"type":"webauthn.get","challenge":"oAWOMfHEnom6MPBIC5gNYHwx5QviETN03_FM-NMWazA","origin":"http://localhost"}',
  challengeIndex: 23n,
  typeIndex: 1n,
  r: '0x81a3b807205dbf53976d1d4d699ad8b90d3ea94a5a554fc46bde091cd57a5220',
  s: '0x531b74c2db8a2348ce20eed6f908aac236f59d8c032656299e6734a50ce40080',
}

test('passkey', async ({ chain, measure }) => {
  const passkey = await chain.deploy({ contract: 'Passkey', args: [x, y] })

  // The P256VERIFY precompile in this check costs 6,900 gas on Base, and cost 3,450 before Azul.
  await measure.write('check a signature', {
    ...passkey,
    functionName: 'approve',
    args: [challenge, auth],
  })
})
