/** The opcodes that are treated one by one. */
export const OP = {
  STOP: 0x00,
  EXP: 0x0a,
  KECCAK256: 0x20,
  ADDRESS: 0x30,
  BALANCE: 0x31,
  ORIGIN: 0x32,
  CALLER: 0x33,
  CALLVALUE: 0x34,
  CALLDATALOAD: 0x35,
  CALLDATASIZE: 0x36,
  CALLDATACOPY: 0x37,
  CODESIZE: 0x38,
  CODECOPY: 0x39,
  GASPRICE: 0x3a,
  EXTCODESIZE: 0x3b,
  EXTCODECOPY: 0x3c,
  RETURNDATASIZE: 0x3d,
  RETURNDATACOPY: 0x3e,
  EXTCODEHASH: 0x3f,
  COINBASE: 0x41,
  TIMESTAMP: 0x42,
  NUMBER: 0x43,
  PREVRANDAO: 0x44,
  GASLIMIT: 0x45,
  CHAINID: 0x46,
  SELFBALANCE: 0x47,
  BASEFEE: 0x48,
  POP: 0x50,
  MLOAD: 0x51,
  MSTORE: 0x52,
  MSTORE8: 0x53,
  SLOAD: 0x54,
  SSTORE: 0x55,
  JUMP: 0x56,
  JUMPI: 0x57,
  PC: 0x58,
  MSIZE: 0x59,
  GAS: 0x5a,
  JUMPDEST: 0x5b,
  TLOAD: 0x5c,
  TSTORE: 0x5d,
  MCOPY: 0x5e,
  PUSH0: 0x5f,
  PUSH32: 0x7f,
  DUP1: 0x80,
  SWAP1: 0x90,
  SWAP16: 0x9f,
  LOG0: 0xa0,
  LOG4: 0xa4,
  CREATE: 0xf0,
  CALL: 0xf1,
  CALLCODE: 0xf2,
  RETURN: 0xf3,
  DELEGATECALL: 0xf4,
  CREATE2: 0xf5,
  STATICCALL: 0xfa,
  REVERT: 0xfd,
  INVALID: 0xfe,
} as const

/** How many words an opcode takes and leaves, and the part of its gas that is fixed. */
export type Opcode = { pops: number; pushes: number; gas: number }

const ROWS: [opcodes: number[], pops: number, pushes: number, gas: number][] = [
  [[OP.STOP], 0, 0, 0],
  [[0x01, 0x03, 0x10, 0x11, 0x12, 0x13, 0x14, 0x16, 0x17, 0x18, 0x1a, 0x1b, 0x1c, 0x1d], 2, 1, 3],
  [[0x02, 0x04, 0x05, 0x06, 0x07, 0x0b], 2, 1, 5],
  [[0x08, 0x09], 3, 1, 8],
  [[OP.EXP], 2, 1, 10],
  [[0x15, 0x19, 0x49, OP.CALLDATALOAD, OP.MLOAD], 1, 1, 3],
  [[0x1e], 1, 1, 5],
  [[OP.KECCAK256], 2, 1, 30],
  [[OP.ADDRESS, OP.ORIGIN, OP.CALLER, OP.CALLVALUE, OP.CALLDATASIZE, OP.CODESIZE], 0, 1, 2],
  [[OP.PREVRANDAO, 0x4a, OP.GASPRICE, OP.BASEFEE, OP.COINBASE, OP.TIMESTAMP, OP.NUMBER], 0, 1, 2],
  [[OP.GASLIMIT, OP.CHAINID, OP.RETURNDATASIZE, OP.PC, OP.MSIZE, OP.GAS, OP.PUSH0], 0, 1, 2],
  [[OP.BALANCE, OP.EXTCODESIZE, OP.EXTCODEHASH, OP.SLOAD], 1, 1, 0],
  [[OP.CALLDATACOPY, OP.CODECOPY, OP.RETURNDATACOPY, OP.MCOPY], 3, 0, 3],
  [[OP.EXTCODECOPY], 4, 0, 0],
  [[0x40], 1, 1, 20],
  [[OP.SELFBALANCE], 0, 1, 5],
  [[OP.POP], 1, 0, 2],
  [[OP.MSTORE, OP.MSTORE8], 2, 0, 3],
  [[OP.SSTORE, OP.RETURN, OP.REVERT], 2, 0, 0],
  [[OP.JUMP], 1, 0, 8],
  [[OP.JUMPI], 2, 0, 10],
  [[OP.JUMPDEST], 0, 0, 1],
  [[OP.TLOAD], 1, 1, 100],
  [[OP.TSTORE], 2, 0, 100],
  [[OP.CREATE], 3, 1, 32_000],
  [[OP.CREATE2], 4, 1, 32_000],
  [[OP.CALL, OP.CALLCODE], 7, 1, 0],
  [[OP.DELEGATECALL, OP.STATICCALL], 6, 1, 0],
]

function describe(opcode: number): Opcode | undefined {
  if (opcode > OP.PUSH0 && opcode <= OP.SWAP16) return { pops: 0, pushes: 0, gas: 3 }
  const topics = opcode - OP.LOG0
  if (isLog(opcode)) return { pops: 2 + topics, pushes: 0, gas: 375 * (1 + topics) }
  const row = ROWS.find(([opcodes]) => opcodes.includes(opcode))
  return row && { pops: row[1], pushes: row[2], gas: row[3] }
}

/** By opcode. `INVALID`, `SELFDESTRUCT` and opcodes newer than Osaka have no entry. */
export const OPCODES = Array.from({ length: 256 }, (_, opcode) => describe(opcode))

/** Whether it is one of `LOG0` to `LOG4`. */
export function isLog(opcode: number): boolean {
  return opcode >= OP.LOG0 && opcode <= OP.LOG4
}

/** Whether it makes an inner call or deploys a contract. */
export function opensCall(opcode: number): boolean {
  return opcode >= OP.CREATE && opcode <= OP.STATICCALL && opcode !== OP.RETURN
}

/** The length of an instruction in bytes. */
export function lengthOf(opcode: number): number {
  return opcode > OP.PUSH0 && opcode <= OP.PUSH32 ? 1 + opcode - OP.PUSH0 : 1
}
