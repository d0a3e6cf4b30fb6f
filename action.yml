name: forkbench
description: Measure gas and L1 fees, compare them with the base branch, and report on the pull request
branding:
  icon: bar-chart-2
  color: blue

inputs:
  working-directory:
    description: The folder with the vitest config, its dependencies already installed
    default: .
  environments:
    description: Environments to run, separated by commas. By default, all but live ones
    default: ""
  base:
    description: The git ref whose committed baseline is the base
    default: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha || 'HEAD' }}
  baseline:
    description: The baseline's path, from the working directory
    default: forkbench.baseline.json
  tolerance:
    description: Rises that pass, one a line, such as 100, 0.5% or mint*=2%
    default: ""
  size-tolerance:
    description: The same, for compressed size alone
    default: ""
  gate-live:
    description: Whether regressions in live environments count
    default: "false"
  fail-on-regression:
    description: Whether a regression fails the job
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
    - id: bench
      name: Measure
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        ENVIRONMENTS: ${{ inputs.environments }}
        FORKBENCH_EXPLAIN: "1"
        # The gate is against the base branch's baseline, in the next step.
        FORKBENCH_GATE: "0"
      run: |
        if [ -n "$ENVIRONMENTS" ]; then export FORKBENCH_ENV="$ENVIRONMENTS"; fi
        rm -f .forkbench/latest.json .forkbench/report.md .forkbench/report.html
        status=0
        env -u GITHUB_STEP_SUMMARY npx --no -- vitest bench --run || status=$?
        echo "status=$status" >> "$GITHUB_OUTPUT"

    - id: compare
      name: Compare with the base branch
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        BASE: ${{ inputs.base }}
        BASELINE: ${{ inputs.baseline }}
        TOLERANCE: ${{ inputs.tolerance }}
        SIZE_TOLERANCE: ${{ inputs.size-tolerance }}
        GATE_LIVE: ${{ inputs.gate-live }}
      run: |
        commit=$(git rev-parse --verify --quiet --end-of-options "$BASE^{commit}") || {
          git fetch --quiet --no-tags --depth=1 --end-of-options origin "${BASE#origin/}"
          commit=$(git rev-parse FETCH_HEAD)
        }
        args=("$commit" .forkbench/latest.json "--baseline=$BASELINE")
        while read -r rise; do
          if [ -n "$rise" ]; then args+=("--tolerance=$rise"); fi
        done <<< "$TOLERANCE"
        while read -r rise; do
          if [ -n "$rise" ]; then args+=("--size-tolerance=$rise"); fi
        done <<< "$SIZE_TOLERANCE"
        if [ "$GATE_LIVE" = true ]; then args+=(--gate-live); fi

        status=0
        npx --no -- forkbench compare "${args[@]}" --format markdown --output .forkbench/report.md || status=$?
        if [ -s .forkbench/report.md ]; then
          env -u GITHUB_STEP_SUMMARY npx --no -- forkbench compare "${args[@]}" --format html --output .forkbench/report.html || true
          if [ "$status" = 0 ]; then result=pass; else result=regression; fi
        else
          result=error
          mkdir -p .forkbench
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
          echo '::error::vitest bench failed.'
          exit "$BENCH_STATUS"
        elif [ "$RESULT" = error ]; then
          echo '::error::forkbench could not compare this commit with the base.'
          exit 2
        elif [ "$RESULT" = regression ] && [ "$FAIL_ON_REGRESSION" != false ]; then
          echo '::error::Gas regressed. The job summary has the details.'
          exit 1
        fi
