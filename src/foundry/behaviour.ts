/** The known ways in which one forge's traces differ from another's. A probe finds them out. */
export type ForgeBehaviour = {
  /**
   * A call that ran as a transaction shows its gas before the refund, as from about forge 1.8.1. Its
   * receipt would have `gas_used` less `gas_refund_counter`, or the calldata floor if that is more.
   * The test that made the call is charged the larger figure too.
   */
  gasBeforeRefund: boolean
  /** The creation inside `vm.deployCode` runs as a transaction, so it shows its intrinsic gas too. */
  isolatesDeployCode: boolean
}

/** That of the forge that comes with forkbench. */
export const BUNDLED_BEHAVIOUR: ForgeBehaviour = {
  gasBeforeRefund: false,
  isolatesDeployCode: false,
}
