/** A contract's runtime code in bytes. One that is new has no `base`, and a removed one no `head`. */
export type CodeSizeChange = { contract: string; source: string; base?: number; head?: number }

/** A function of the repo's own sources. */
export type ChangedFunction = { contract: string; source: string; function: string }
