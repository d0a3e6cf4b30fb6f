import { appendFileSync } from 'node:fs'
import type { Report } from '../view.js'
import { renderMarkdown } from './markdown.js'

/** Adds the report to GitHub's job summary, when there is one. Failing to changes no verdict. */
export function appendStepSummary(report: Report): void {
  const path = process.env.GITHUB_STEP_SUMMARY
  if (!path) return
  const markdown = renderMarkdown(report)
  try {
    appendFileSync(path, `\n${markdown}`)
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    console.error(`forkbench: could not append to GITHUB_STEP_SUMMARY, ${path} (${code}).`)
  }
}
