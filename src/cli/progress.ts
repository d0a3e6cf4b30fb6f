/** Back to the start of the line, which is then erased. */
const CLEAR_LINE = '\r\x1b[K'

/** Writes a line of progress to stderr. On a terminal it takes the place of the last one. */
export function showProgress(line: string): void {
  process.stderr.write(process.stderr.isTTY ? `${CLEAR_LINE}${line}` : `${line}\n`)
}

/** Takes the last line of progress off a terminal. */
export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE)
}
