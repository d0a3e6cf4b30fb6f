export { commonFee } from '../compare/common-fee.js'
export { nameOf } from './ids.js'
export { controlledSize, type PartialTag as Place } from './result-set.js'
