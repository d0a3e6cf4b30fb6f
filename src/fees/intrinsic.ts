export * from '../evm/intrinsic.js'
