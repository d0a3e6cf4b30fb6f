const NAMES = new Map<bigint, string>([
  [0x01n, 'ecrecover'],
  [0x02n, 'sha256'],
  [0x03n, 'ripemd160'],
  [0x04n, 'identity'],
  [0x05n, 'modexp'],
  [0x06n, 'ecAdd'],
  [0x07n, 'ecMul'],
  [0x08n, 'ecPairing'],
  [0x09n, 'blake2f'],
  [0x0an, 'pointEvaluation'],
  [0x0bn, 'bls12G1Add'],
  [0x0cn, 'bls12G1Msm'],
  [0x0dn, 'bls12G2Add'],
  [0x0en, 'bls12G2Msm'],
  [0x0fn, 'bls12Pairing'],
  [0x10n, 'bls12MapFpToG1'],
  [0x11n, 'bls12MapFp2ToG2'],
  [0x100n, 'p256Verify'],
])

/** The name of the precompile that Osaka has at an address, if any. */
export function precompileAt(address: string | bigint): string | undefined {
  return NAMES.get(BigInt(address))
}

/** Whether Osaka has a precompile at an address. */
export function isPrecompile(address: string | bigint): boolean {
  return precompileAt(address) !== undefined
}
