name: forkbench
description: Measure gas and L1 fees, compare them with the base branch, and report on the pull request
branding:
  icon: bar-chart-2
  color: blue

inputs:
  working-directory:
    description: The folder with the vitest config or foundry.toml, its dependencies already installed
    default: .
  environments:
    description: Environments to run, separated by commas. By default, all but live ones
    default: ""
  base:
    description: The git ref to compare with. By default, the first parent of the pull request's merge commit
    default: ""
  baseline:
    description: The baseline's path, from the working directory. By default, the plugin's
    default: ""
  accept-baseline:
    description: Whether a rise passes when the pull request commits it to the baseline
    default: "true"
  accept-label:
    description: The label that accepts a pull request's rises, where the base branch has no baseline. Empty for none
    default: gas-accepted
  tolerance:
    description: Rises that pass, one a line, such as 100, 0.5% or mint*=2%. By default, those of the plugin's gate
    default: ""
  size-tolerance:
    description: The same, for compressed size alone
    default: ""
  strict:
    description: Whether an out-of-date baseline fails. By default, as in the plugin's gate
    default: ""
  gate-live:
    description: Whether regressions in live environments count. By default, as in the plugin's gate
    default: ""
  fail-on-regression:
    description: Whether a regression fails the job. A run that failed or compared nothing always does
    default: "true"
  comment:
    description: Whether to keep a comment on the pull request up to date
    default: "true"
  comment-key:
    description: Keeps this job's comment apart from those of other jobs
    default: report
  github-token:
    description: A token that may write to pull requests
    default: ${{ github.token }}

outputs:
  result:
    description: pass, regression or error
    value: ${{ steps.compare.outputs.result }}

# Inputs reach the scripts through env alone. The tools are the repo's own installed ones.
runs:
  using: composite
  steps:
    - id: base
      name: Find the base
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        BASE: ${{ inputs.base }}
        BASELINE: ${{ inputs.baseline }}
      run: |
        event() {
          node -p 'process.argv[1].split(".").reduce((at, key) => at?.[key],
            JSON.parse(fs.readFileSync(process.env.GITHUB_EVENT_PATH, "utf8"))) ?? ""' "$1"
        }
        if [ -z "$BASE" ]; then
          # The commit itself names its parents even in a shallow clone, where HEAD^ does not resolve.
          parents=($(git cat-file commit HEAD | sed -n '/^$/,$d; s/^parent //p'))
          head=$(event pull_request.head.sha)
          # The branch may have moved on since the event, and the merge commit has all of that.
          if [ -n "$(event pull_request.number)" ] && [ "${#parents[@]}" = 2 ] && [ "$(git rev-parse HEAD)" != "$head" ]; then
            BASE=${parents[0]}
          else
            BASE=$(event pull_request.base.sha)$(event merge_group.base_sha)
          fi
        fi
        commit=$(git rev-parse --verify --quiet --end-of-options "${BASE:-HEAD}^{commit}") || {
          git fetch --quiet --no-tags --depth=1 --end-of-options origin "${BASE#origin/}"
          commit=$(git rev-parse FETCH_HEAD)
        }
        BASELINE=${BASELINE:-$(npx --no -- forkbench baseline)}
        if ! git cat-file -e "$commit:./$BASELINE" 2> /dev/null; then
          BASELINE=
          # The base's contracts are built, which takes the history and its submodules' commits.
          git merge-base "$commit" HEAD > /dev/null ||
            git fetch --quiet --no-tags --no-recurse-submodules --unshallow origin "$commit" "$(git rev-parse HEAD)" || true
          if git diff-tree -r "$(git merge-base "$commit" HEAD)" HEAD | grep '^:160000' > /dev/null; then
            git -C "$(git rev-parse --show-toplevel)" submodule --quiet foreach --recursive \
              'git fetch --quiet --tags --no-recurse-submodules --depth=2147483647 origin || true'
          fi
        fi
        printf '%s\n' "commit=$commit" "baseline=$BASELINE" >> "$GITHUB_OUTPUT"

    - id: label
      name: Look for the label
      shell: bash
      env:
        BASELINE: ${{ steps.base.outputs.baseline }}
        LABEL: ${{ inputs.accept-label }}
        GITHUB_TOKEN: ${{ inputs.github-token }}
      run: |
        accepted=false
        if [ -z "$BASELINE" ] && [ -n "$LABEL" ]; then
          accepted=$(node --input-type=module -e '
            import { readFileSync } from "node:fs"
            const { env } = process
            const event = JSON.parse(readFileSync(env.GITHUB_EVENT_PATH, "utf8"))
            let labels = event.pull_request?.labels ?? []
            // The event of a merge queue has no labels, but its branch names the pull request.
            const queued = /\/pr-(\d+)-[0-9a-f]+$/.exec(event.merge_group?.head_ref ?? "")?.[1]
            if (queued) {
              const url = `${env.GITHUB_API_URL}/repos/${env.GITHUB_REPOSITORY}/pulls/${queued}`
              const headers = { authorization: `Bearer ${env.GITHUB_TOKEN}` }
              const reply = await fetch(url, { headers, signal: AbortSignal.timeout(30000) })
              if (!reply.ok) process.exit(1)
              labels = (await reply.json()).labels
            }
            console.log(`${labels.some(({ name }) => name.toLowerCase() === env.LABEL.toLowerCase())}`)
          ') || echo "::warning::forkbench could not read the pull request's labels."
        fi
        echo "accepted=$accepted" >> "$GITHUB_OUTPUT"

    - id: bench
      name: Measure
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        ENVIRONMENTS: ${{ inputs.environments }}
        COMMIT: ${{ steps.base.outputs.commit }}
        BASELINE: ${{ steps.base.outputs.baseline }}
        FORKBENCH_EXPLAIN: "1"
        # The next step judges, and annotates the diff.
        FORKBENCH_GATE: "0"
      run: |
        if [ -n "$ENVIRONMENTS" ]; then export FORKBENCH_ENV="$ENVIRONMENTS"; fi
        rm -f .forkbench/{latest.json,base.json,accepted.json,labelled.json,report.md,report.html,report.json}
        args=(run)
        if [ -z "$BASELINE" ]; then args+=("--base=$COMMIT"); fi
        status=0
        env -u GITHUB_STEP_SUMMARY npx --no -- forkbench "${args[@]}" || status=$?
        echo "status=$status" >> "$GITHUB_OUTPUT"

    - id: compare
      name: Compare with the base
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        COMMIT: ${{ steps.base.outputs.commit }}
        BASELINE: ${{ steps.base.outputs.baseline }}
        LABEL: ${{ inputs.accept-label }}
        LABELLED: ${{ steps.label.outputs.accepted }}
        ACCEPT_BASELINE: ${{ inputs.accept-baseline }}
        TOLERANCE: ${{ inputs.tolerance }}
        SIZE_TOLERANCE: ${{ inputs.size-tolerance }}
        STRICT: ${{ inputs.strict }}
        GATE_LIVE: ${{ inputs.gate-live }}
      run: |
        mkdir -p .forkbench
        # accepted.json and labelled.json are for the workflow that comments on pull requests from forked repos.
        if [ -n "$BASELINE" ]; then
          args=("$COMMIT" .forkbench/latest.json "--baseline=$BASELINE")
          if [ "$ACCEPT_BASELINE" = true ] && [ -f "$BASELINE" ]; then
            args+=("--accept=$BASELINE")
            cp -- "$BASELINE" .forkbench/accepted.json
          fi
        else
          args=(.forkbench/base.json .forkbench/latest.json)
          if [ "$LABELLED" = true ]; then
            args+=("--accepted-by=the label $LABEL")
            echo true > .forkbench/labelled.json
          fi
        fi
        while read -r rise; do
          if [ -n "$rise" ]; then args+=("--tolerance=$rise"); fi
        done <<< "$TOLERANCE"
        while read -r rise; do
          if [ -n "$rise" ]; then args+=("--size-tolerance=$rise"); fi
        done <<< "$SIZE_TOLERANCE"
        if [ -n "$STRICT" ]; then args+=("--strict=$STRICT"); fi
        if [ -n "$GATE_LIVE" ]; then args+=("--gate-live=$GATE_LIVE"); fi

        # Exit 1 is a failed gate, which the JSON report tells apart below.
        compare() { npx --no -- forkbench compare "${args[@]}" --format "$1" --output ".forkbench/report.$2" || [ $? = 1 ]; }
        if compare markdown md && [ -s .forkbench/report.md ]; then
          GITHUB_STEP_SUMMARY= compare html html || true
          GITHUB_STEP_SUMMARY= compare json json
          result=$(node -p 'const { failures } = require("./.forkbench/report.json")
            failures.length === 0 ? "pass"
              : failures.every(({ reason }) => /^(regressed|mismatched|out-of-date)$/.test(reason)) ? "regression" : "error"')
          if [ "$result" = regression ] && [ -z "$BASELINE" ] && [ -n "$LABEL" ]; then
            printf '\nIf this is intended, give the pull request the label `%s`.\n' "$LABEL" | tee -a .forkbench/report.md >> "$GITHUB_STEP_SUMMARY"
          fi
        else
          result=error
          echo '## ⚠️ forkbench could not compare this commit. The job log says why.' | tee .forkbench/report.md >> "$GITHUB_STEP_SUMMARY"
        fi
        echo "result=$result" >> "$GITHUB_OUTPUT"

    - id: comment
      name: Comment
      if: inputs.comment == 'true' && github.event.pull_request
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        GITHUB_TOKEN: ${{ inputs.github-token }}
        KEY: ${{ inputs.comment-key }}
      run: |
        npx --no -- forkbench comment .forkbench/report.md "--key=$KEY" ||
          echo '::warning::forkbench could not comment. The report is in the job summary.'

    - id: conclude
      name: Conclude
      shell: bash
      env:
        BENCH_STATUS: ${{ steps.bench.outputs.status }}
        RESULT: ${{ steps.compare.outputs.result }}
        FAIL_ON_REGRESSION: ${{ inputs.fail-on-regression }}
      run: |
        if [ "$BENCH_STATUS" != 0 ]; then
          echo '::error::The benchmark run failed.'
          exit "$BENCH_STATUS"
        elif [ "$RESULT" = error ]; then
          echo '::error::forkbench could not compare this commit with the base.'
          exit 2
        elif [ "$RESULT" = regression ] && [ "$FAIL_ON_REGRESSION" != false ]; then
          echo '::error::Gas regressed, or the baseline is out of date. The job summary has the details.'
          exit 1
        fi
