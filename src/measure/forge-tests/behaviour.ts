/** How a version of forge reports gas, where versions are known to differ. */
export type ForgeBehaviour = {
  /** The gas of a call that ran as a transaction is given before its refund is taken off. */
  grossOfRefunds: boolean
  /** The creation inside `vm.deployCode` runs as a transaction, so its gas has the intrinsic gas. */
  isolatesDeployCode: boolean
}

/** The behaviour of the forge that comes with forkbench. */
export const BUNDLED_BEHAVIOUR: ForgeBehaviour = {
  grossOfRefunds: false,
  isolatesDeployCode: false,
}
