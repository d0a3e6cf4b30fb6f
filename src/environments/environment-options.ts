import type { Chain } from 'viem'
import type { EndpointOptions } from '../rpc/endpoint.js'
import type { ChainName } from './chains.js'
import type { RulesName } from './rules.js'

/**
 * Where benches run: one entry of the plugin's `environments`.
 *
 * @example
 * forkbench({
 *   environments: {
 *     local: { kind: 'local' },
 *     fork: { kind: 'fork', chain: 'base', rpc: process.env.BASE_RPC_URL, block: 45_802_269 },
 *   },
 * })
 */
export type EnvironmentOptions =
  | LocalEnvironmentOptions
  | ForkEnvironmentOptions
  | AttachEnvironmentOptions
  | LiveEnvironmentOptions

/**
 * An endpoint: a URL, an alias from `[rpc_endpoints]` in foundry.toml, or an object that adds limits
 * and headers. `undefined` and `''`, as an unset variable gives, count as no endpoint.
 */
export type RpcOption = string | EndpointOptions | undefined

/** Prices that replace those of the local chain's snapshot. Each is a whole number. */
export type LocalFees = {
  /** The base fee of one L2 gas, in wei. */
  l2BaseFee?: number | bigint | string | undefined
  /** Ethereum's base fee, in wei. */
  l1BaseFee?: number | bigint | string | undefined
  /** Ethereum's blob base fee, in wei. */
  l1BlobBaseFee?: number | bigint | string | undefined
  /** The weight of `l1BaseFee` in the L1 fee, in millionths. */
  baseFeeScalar?: number | bigint | string | undefined
  /** The weight of `l1BlobBaseFee` in the L1 fee, in millionths. */
  blobBaseFeeScalar?: number | bigint | string | undefined
}

/** An empty chain with Base's rules, fees and common predeploys. It needs no network. */
export type LocalEnvironmentOptions = {
  /** Chooses the local chain. */
  kind: 'local'
  /**
   * The execution rules to run, such as `'jovian'` for those that Base had before May 2026.
   * @defaultValue `'azul'`, Base's current rules
   */
  rules?: RulesName | undefined
  /**
   * A file that `forkbench prices` wrote, relative to the Foundry root.
   * @defaultValue `forkbench.prices.json` if it exists, else a built-in snapshot of Base
   */
  prices?: string | undefined
  /**
   * Replaces single prices.
   * @example
   * { kind: 'local', fees: { l1BaseFee: 20_000_000_000n } }
   */
  fees?: LocalFees | undefined
  /**
   * More arguments for Anvil. A flag replaces forkbench's own of the same name.
   * @example
   * { kind: 'local', anvilArgs: ['--code-size-limit', '50000'] }
   */
  anvilArgs?: string[] | undefined
}

/** A real chain's state at one block, on an Anvil that forkbench starts. */
export type ForkEnvironmentOptions = {
  /** Chooses a fork. */
  kind: 'fork'
  /** The chain to fork, by name or as a viem chain. */
  chain: ChainName | Chain
  /**
   * One endpoint of the chain, or several to fail over between.
   * @defaultValue The alias named after the chain in foundry.toml, else its public endpoint
   */
  rpc?: RpcOption | RpcOption[]
  /**
   * The block to fork at. Pin it to get figures that repeat, and a recording that runs offline.
   * @defaultValue The chain's head when the run begins
   */
  block?: number | bigint | string | undefined
  /**
   * The execution rules to run in place of the chain's own.
   * @defaultValue The rules that the chain had at the block
   */
  rules?: RulesName | undefined
  /** More arguments for Anvil. A flag replaces forkbench's own of the same name. */
  anvilArgs?: string[] | undefined
}

/** An Anvil that you started yourself. forkbench leaves it as it found it. */
export type AttachEnvironmentOptions = {
  /** Chooses your own Anvil. */
  kind: 'attach'
  /** Its URL, such as `http://127.0.0.1:8545`. */
  rpc: string | EndpointOptions
  /**
   * The chain that it must be on.
   * @defaultValue Any chain
   */
  chain?: ChainName | Chain | undefined
}

/** A real network, where transactions cost real ether. It runs only when `FORKBENCH_ENV` names it. */
export type LiveEnvironmentOptions = {
  /** Chooses a live network. */
  kind: 'live'
  /** The chain, by name or as a viem chain. */
  chain: ChainName | Chain
  /**
   * One endpoint of the chain, or several to fail over between.
   * @defaultValue The alias named after the chain in foundry.toml, else its public endpoint
   */
  rpc?: RpcOption | RpcOption[]
  /**
   * The most that one run may cost, in ether, with set-up, value and L1 fees.
   * @defaultValue `'0.01'`
   */
  budget?: string | number | undefined
  /**
   * The name of the variable that holds the private key, in the environment or `.env`.
   * @defaultValue `'FORKBENCH_PRIVATE_KEY'`
   */
  privateKeyEnv?: string | undefined
  /**
   * Allows writes on a chain that is not known to be a testnet.
   * @defaultValue false
   */
  allowMainnetWrites?: boolean | undefined
  /**
   * Hosts, besides loopback, that may be reached over plain `http` or `ws`.
   * @defaultValue `[]`
   */
  allowInsecure?: string[] | undefined
  /**
   * How long to wait for a transaction to be included, in milliseconds.
   * @defaultValue 60000
   */
  inclusionTimeout?: number | undefined
  /** An ERC-4337 bundler, which `measure.userOperation` needs on a live network. */
  bundler?: RpcOption
}
