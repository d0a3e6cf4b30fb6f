import type { TestHashes } from '../results/contracts.js'
import { fileOf } from '../results/ids.js'
import { type Entry, holdsTestCode, type ResultSet } from '../results/result-set.js'

/** What the two sides record of the edits between them, as they bear on one row. */
export type Attribution = {
  /** Nothing but the tests can have moved the row. */
  testsAlone?: boolean
  /** The row's test file may have changed. */
  testEdited?: boolean
}

/** Tells who can have moved each row of the base. Under another set-up, that may be the tools. */
export function attributor(
  base: ResultSet,
  head: ResultSet,
  sameSetUp: boolean,
): (before: Entry, after: Entry) => Attribution {
  const sameCode = base.build?.code !== undefined && base.build.code === head.build?.code
  return (before, after) => {
    // A bench's author chose its calls to be gated, so they are, whatever was edited.
    if (!before.forgeTest) return {}
    const file = fileOf(before.id)
    const fingerprint = before.fingerprint ?? base.build?.fingerprint
    // A row that a partial update kept may be older than the hashes of its baseline.
    const then = fingerprint === base.build?.fingerprint ? base.build?.tests?.[file] : undefined
    const now = head.build?.tests?.[file]
    const testEdited = base.base
      ? base.base.unfit.some((each) => each.file === file && each.ownVersion)
      : !then || then.hash !== now?.hash
    const sameContracts =
      (fingerprint !== undefined && fingerprint === head.build?.fingerprint) ||
      (testEdited && (sameCode || hasSameImports(before, then, now)))
    // Under an unedited test, only the state that the contracts left can have moved a mock's call.
    const onlyMocks = after.runsNoOwnCode === true && then !== undefined && then.hash !== now?.hash
    return { testsAlone: sameSetUp && (sameContracts || (testEdited && onlyMocks)), testEdited }
  }
}

/** A region's gas includes the contracts that it calls, and an `(internal)` row's does not. */
function hasSameImports(row: Entry, then?: TestHashes, now?: TestHashes): boolean {
  if (!holdsTestCode(row) || !then || !now) return false
  const sameInlined = then.inlined !== undefined && then.inlined === now.inlined
  return then.imports === now.imports || (row.kind === 'internal' && sameInlined)
}
