/** The most gas that one transaction may ask for since Osaka (EIP-7825). */
export const TRANSACTION_GAS_CAP = 16_777_216n

/** The most bytes of runtime code that a contract may have (EIP-170). */
export const CODE_SIZE_LIMIT = 24_576

/** The size in bytes of code that is given in hex. */
export function sizeOfCode(code: string): number {
  return code.length / 2 - 1
}
