export { assertMayLoad } from './load-permission.js'
