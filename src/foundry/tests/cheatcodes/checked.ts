// The cheatcodes whose effect on a call's gas is known: each name, and then its overloads' selectors.
// They are those of forge 1.7.1, less `attachBlob`, `blobhashes`, `transact` and the two that pause
// and resume tracing. Add one only with a test of its kind against receipts.
import type { TracedCall } from '../../../evm/call-tree.js'
import { VM } from './vm.js'

/** Followed call by call: see `state.ts`, `pranks.ts`, `placed-code.ts` and `transactions.ts`. */
const FOLLOWED = `
  accessList 743e4cb7 attachDelegation 14ae3519 f4460d34 broadcast afc98040 e6962cdb f67a965b
  broadcastRawTransaction 8c0c72e0 clearMockedCalls 3fdf4e15 cloneAccount 533d61c9 coinbase ff483c54
  createSelectFork 98680034 71ee464d 84d52b7a deployCode 9a8325a0 29ce9dde 0af6a701 ff5d64e4
  17ab1d79 016155bf 002cb687 3aa773ea etch b4d6c782 executeTransaction 943d7209 fee 39b37ab0
  interceptInitcode 838653c7 mockCall b96213e4 81409b91 08e0c537 e7b36a3d mockCallRevert dbaad147
  d23cd037 2dfba5df 596c8f04 mockCalls 5c5c3de9 08bcbae1 mockFunction adf84d21 noAccessList 238ad778
  pauseGasMetering d1a5b36f prank ca669fa7 47e50cce a7f8bf5c 7d73d042 resetGasMetering be367dd3
  resumeGasMetering 2bcd50e0 selectFork 9ebf6827 setArbitraryStorage e1631837 d3ec2a0b
  setEvmVersion 43179f5a signAndAttachDelegation c7fa7288 cde3e5be d936e146 signDelegation 5b593c7b
  ceba2ec3 cdd7563d startBroadcast 7fb5297f 7fec2a8d ce817d47 startPrank 06447d56 45b56078 1cc0b435
  4eb859b5 startSnapshotGas 3cad9d7b 6cd0cc53 startStateDiffRecording cf22e3c9
  stopBroadcast 76eadd36 stopPrank 90c5013b stopSnapshotGas f6402eda 773b2805 0c9db707
  txGasPrice 48f50c0f`

/** They change accounts or the block, as earlier transactions could have. */
const CHANGE_STATE = `
  allowCheatcodes ea060291 blobBaseFee 6d315d7e chainId 4049ddd2 copyStorage 203dac0d
  createFork 31ba3498 6ba3ba2b 7ca29682 deal c88a5e6d deleteSnapshot a6368557
  deleteSnapshots 421ae469 deleteStateSnapshot 08d6b37a deleteStateSnapshots e0933c74
  difficulty 46cc92d9 loadAllocs b3a056d7 makePersistent 57e22dde 4074e0a8 efb77a75 1d9e269e
  prevrandao 3b925549 9cb1c0d4 resetNonce 1c72346d revertTo 44d7f0a4 revertToAndDelete 03e0aca9
  revertToState c2527405 revertToStateAndDelete 3a1985dc revokePersistent 997a0222 3ce969e6
  roll 1f7b4f30 rollFork d9bbf3a1 0f29772b d74c83a4 f2830f7b rpc 1206c8a8 0199a220
  setBlockhash 5314b54a setNonce f8e18b57 setNonceUnsafe 9b67b21c snapshot 9711715a
  snapshotState 9cd23835 store 70ca10bb warp e5d6bf02`

/** They warm or cool state, which forge makes cold again before each call. */
const CHANGE_WARMTH = `
  cool 40ff9f21 coolSlot 8c78e654 getNonce 2d0335ab a5748aad getStorageSlots efa136d9 load 667f9d70
  warmSlot b23184cf`

/** They watch calls, and touch nothing. */
const WATCH = `
  _expectCheatcodeRevert 79a4f48a 884cb0ae 7843b44d accesses 65bc9481 assumeNoRevert 285b366a
  d8591eeb 8a4592cc expectCall bd6af434 c1adbbff f30c7ba3 a2b1a1ae 23361207 65b7b7cc
  expectCallMinGas 08e4e116 e13a1834 expectCreate 73cdce36 expectCreate2 ea54a472
  expectEmit 491cc7c2 81bad6f3 440ed10d 86b9620d 5e1d1c33 c339d02c 4c74a335 b43aece3
  expectEmitAnonymous c948db5e 71c95899 2e5f270c 6fc68705 expectPartialRevert 11fb5b9c 51aa008a
  expectRevert f4844814 c31eb0e0 b0762d73 d345fb1f f28dceb3 d814f38a 260bc5de 61ebcf12 4ee38244
  e45ca72d 4994c273 1ff5f952 expectSafeMemory 6d016688 expectSafeMemoryCall 05838bf4
  getMappingKeyAndParentOf 876e24e6 getMappingLength 2f2fd63f getMappingSlotAt ebc73ab4
  getRecordedLogs 191553a4 getRecordedLogsJson 3b171111 getStateDiff 80df01cc
  getStateDiffJson f54fe009 getStorageAccesses 2899b1d0 lastCallGas 2b589b28 record 266cf109
  recordLogs 41af2f52 snapshotGasLastCall dd9fca12 200c6772 snapshotValue 51db805a 6d2b27d8
  startDebugTraceRecording 419c8832 startMappingRecording 3e9705c0
  stopAndReturnDebugTraceRecording ced398a2 stopAndReturnStateDiff aa5cf90e
  stopExpectSafeMemory 0956441b stopMappingRecording 0d4aae9b stopRecord 996be76d`

/** They end the test, or do nothing. */
const ASSERT = `
  assertApproxEqAbs 16d207c6 f710b062 240f839d 8289e621 assertApproxEqAbsDecimal 045c55ce 60429eb2
  3d5bc8bc 6a5066d4 assertApproxEqRel 8cf25ef4 1ecb7d33 fea2d14f ef277d72
  assertApproxEqRelDecimal 21ed2977 82d6c8fd abbf21cc fccc11c4 assertEq f7fe3477 4db19e7e f320d963
  36f656d8 97624631 e24fed00 707df785 e48a8f8d 975d5a12 5d18c73a 711043ac 191f1b30 98296c54 3868ac34
  3e9173c5 0cc9ee84 e03e9177 cf1c049c eff6b27d e5fb9b4a f413f0b6 88b44c85 fe74f05b 714a2f13 515361f6
  2f2769d1 7c84c69b c1fa1ed0 assertEqDecimal 27af7d9c d0cbbdef 48016c04 7e77b0c5
  assertFalse a5982885 7ba04809 assertGe a8d4d1d9 e25242c0 0a30b771 a84328dd
  assertGeDecimal 3d1fe08a 8bff9133 dc28c0f1 5df93c9b assertGt db07fcd2 d9a3c4d2 5a362d45 f8d33b9b
  assertGtDecimal eccd2437 64949a8d 78611f0e 04a5c7ab assertLe 8466f415 d17d4b0d 95fd154e 4dfe692c
  assertLeDecimal c304aab7 7fefbbe0 11d1364a aa5cf788 assertLt b12fc005 65d5c135 3e914080 9ff531e3
  assertLtDecimal 2077337e a972d037 dbe8d88b 40f0b4e0 assertNotEq 236e4d66 1091a261 6a8237b3
  78bdcea7 3cf78e28 9507540e 286fafea 62c6f9fb 56f29cba 9a7fbd8f 0b72f4ef d3977322 b7909320 46d0b252
  72c7e0b5 0603ea68 b873634c bdfacbe8 b67187f3 edecd035 1dcd1f68 98f9bdbd f4c004e3 4724c5b9 b12e1694
  8775a591 898e83fc b2332f51 assertNotEqDecimal 669efca7 f5a55558 14e75680 33949f0b
  assertTrue 0c9fd581 a34edc03 assume 4c63e562 breakpoint f0259e92 f7d39a8d skip dd82d13e c42a80a7`

/** They only report on the chain or on forge. */
const REPORT = `
  activeFork 2f103f22 addr ffa18649 dumpState 709ecd3f eth_getLogs 35e1349b getBlobBaseFee 1f6d6ef7
  getBlobhashes f56ff18b getBlockNumber 42cbb15c getBlockTimestamp 796b89b9 getChain 4cc1c2bb
  b6791ad4 getChainId 3408e470 getEvmVersion aa2bb222 getRawBlockHeader 2c667606 getWallets db7a4605
  isPersistent d92d8efd readCallers 4ad0bac9`

/** They work outside the EVM: on files, variables, keys, text and random numbers. */
const OUTSIDE_THE_EVM = `
  bound 5a6c1eed 8f48fc07 closeFile 48c3241f computeCreate2Address d323826a 890c283b
  computeCreateAddress 74637a7a contains 3fb18aec copyFile a54a87d8 createDir 168b64d3
  createEd25519Key 1ef3f27a createWallet 7404f1d2 7a675bb6 ed7c5462 currentFilePath 9b45555c
  deriveKey 6229498b 6bcb2c1b 32c8176d 29233b1f eip712HashStruct aedeaebc 6d06c57c
  eip712HashType 6792e9e2 18fb6406 eip712HashTypedData ea25e615 ensNamehash 8c374c65
  envAddress 350d56bf ad31b9fa envBool 7ed1ec7d aaaddeaf envBytes 4d7baf06 ddc2651b
  envBytes32 97949042 5af231c1 envExists ce8365f9 envInt 892a0c61 42181150 envOr 4777f3cf 5e97348f
  c74e9deb 2281f367 859216bc 64bc3e64 bbcb713e 561fe540 b4a85892 d145736c b3e47705 eb85e83b 74318528
  4700d74b envString f877cb19 14b02bc9 envUint c1978d1f f3dec099 exists 261a323e ffi 89160467
  foundryVersionAtLeast 6248be1f foundryVersionCmp ca7b0a09 fromRlp 1e1d8b63 fsMetadata af368a08
  getArtifactPathByCode eb74848c getArtifactPathByDeployedCode 6d853ba5 getBroadcast 3dc90cb3
  getBroadcasts f7afe919 f2fa4a26 getCode 8d1cc925 getDeployedCode 3ebf73b4 getDeployment a8091d97
  0debd5d6 getDeployments 74e133dd getFoundryVersion ea991bb5 getLabel 28a249b0 indexOf 8a0807b7
  isContext 64af255d isDir 7d15d019 isFile e0eb04d4 keyExists 528a683c keyExistsJson db4235f6
  keyExistsToml 600903ad label c657c718 parseAddress c6ce059d parseBool 974ef924 parseBytes 8f5d232d
  parseBytes32 087e6e81 parseInt 42346c5e parseJson 6a82600a 85940ef1 parseJsonAddress 1e19e657
  parseJsonAddressArray 2fce7883 parseJsonBool 9f86dc91 parseJsonBoolArray 91f3b94f
  parseJsonBytes fd921be8 parseJsonBytes32 1777e59d parseJsonBytes32Array 91c75bc3
  parseJsonBytesArray 6631aa99 parseJsonInt 7b048ccd parseJsonIntArray 9983c28a
  parseJsonKeys 213e4198 parseJsonString 49c4fac8 parseJsonStringArray 498fdcf4
  parseJsonType a9da313b e3f5ae33 parseJsonTypeArray 0175d535 parseJsonUint addde2b6
  parseJsonUintArray 522074ab parseToml 592151f0 37736e08 parseTomlAddress 65e7c844
  parseTomlAddressArray 65c428e7 parseTomlBool d30dced6 parseTomlBoolArray 127cfe9a
  parseTomlBytes d77bfdb9 parseTomlBytes32 8e214810 parseTomlBytes32Array 3e716f81
  parseTomlBytesArray b197c247 parseTomlInt c1350739 parseTomlIntArray d3522ae6
  parseTomlKeys 812a44b2 parseTomlString 8bb8dd43 parseTomlStringArray 9f629281
  parseTomlType 47fa5e11 f9fa5cdb parseTomlTypeArray 49be3743 parseTomlUint cc7b0487
  parseTomlUintArray b5df27c8 parseUint fa91454d projectRoot d930a0e6 prompt 47eaf474
  promptAddress 62ee05f4 promptSecret 1e279d41 promptSecretUint 69ca02b7 promptUint 652fd489
  publicKeyEd25519 27f44236 publicKeyP256 c453949e randomAddress d5bee9f5 randomBool cdc126bd
  randomBytes 6c5d32a9 randomBytes4 9b7cd579 randomBytes8 0497b0a5 randomInt 111f1202 12845966
  randomUint 25124730 d61b051b cf81e69c readDir c4bc59e0 1497876c 8102d70d readFile 60f9bb11
  readFileBinary 16ed7bc4 readLine 70f55728 readLink 9f5684a2 rememberKey 22100064
  rememberKeys 97cb9189 f8d58eaf removeDir 45c62011 removeFile f1afe04d replace e00ad03e
  resolveEnv ddd2128d rpcUrl 975a6ce9 rpcUrlStructs 9d2ad72a rpcUrls a85a8418
  serializeAddress 972c6062 1e356e1a serializeBool ac22e971 92925aa1 serializeBytes f21d52c7
  9884b232 serializeBytes32 2d812b44 201e43e2 serializeInt 3f33db60 7676e127 serializeJson 9b3358b0
  serializeJsonType 6d4f96a6 6f93bccb serializeString 88da6d35 561cd6f3 serializeUint 129e9002
  fee9a469 serializeUintToHex ae5a2ae8 setEnv 3d5923ee setSeed c32a50f9 shuffle 54f1469c
  sign b25c5a25 e341eaa4 799cd333 8c1aa205 signCompact 3d0e292f cc2a781f a282dc4b 8e2f97bf
  signEd25519 ef609c65 signP256 83211b40 signWithNonceUnsafe 2012783a sleep fa9d8713 sort 9ec8b026
  split 8bb75533 toBase64 a5cbfe65 3f8be2c8 toBase64URL c8bd0e4a ae3165b3 toLowercase 50bb0884
  toRlp a7ed3885 toString 56ca623e 71aad10d b11a19e8 71dce7da 6900a3ae a322c40e toUppercase 074ae3d7
  trim b2dad155 tryFfi f45c1ce7 unixTime 625387dc verifyEd25519 d08c2888 writeFile 897e0a97
  writeFileBinary 1f21fc80 writeJson e23cd19f 35d6ad46 writeLine 619d897f writeToml c0865ba7
  51ac6a33`

/** From forge 1.8, where by their source they only report. */
const NEWER = `
  getSelectors 13d5a709 isIsolateMode 17a5dbab lastFrameGas 995d5b03 snapshotGasLastFrame b95207cc
  04eedcdf`

const KINDS = [FOLLOWED, CHANGE_STATE, CHANGE_WARMTH, WATCH, ASSERT, REPORT, OUTSIDE_THE_EVM, NEWER]
const NAMES = new Map<string, string>()
for (const [entry, name = ''] of KINDS.join(' ').matchAll(/(\w+)(?:\s+[0-9a-f]{8}\b)+/g))
  for (const selector of entry.split(/\s+/).slice(1)) NAMES.set(`0x${selector}`, name)

/** The cheatcode that a call is, if it is one that is known to be harmless or is allowed for. */
export function cheatcodeOf({ to, input }: TracedCall): string | undefined {
  return to === VM ? NAMES.get(input.slice(0, 10)) : undefined
}

/** Looks up a call among entries that are listed by the names of cheatcodes. */
export function byCheatcode<Entry>(entries: Record<string, Entry>) {
  const byName = new Map<unknown, Entry>(Object.entries(entries))
  return (call: TracedCall) => byName.get(cheatcodeOf(call))
}
