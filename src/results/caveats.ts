export * from '../compare/caveats.js'
