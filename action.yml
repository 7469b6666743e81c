name: lockscope lint
description: Find SQL that takes too many InnoDB locks, or can deadlock, and annotate it.
branding: {icon: lock, color: red}
inputs:
  paths:
    description: Files, folders or globs, one on each line. By default, those of .lockscope.yaml.
    default: ""
  schema:
    description: A dump or a folder of migrations. By default, that of .lockscope.yaml.
    default: ""
  engine:
    description: mysql-5.7, mysql-8.0, mysql-8.4, mysql-9, mariadb-10.11 or mariadb-11.8.
    default: ""
  fail-on:
    description: error, warning, note or never.
    default: ""
  changed-since:
    description: Report only what the changes since this ref cause. The checkout needs fetch-depth 0.
    default: ""
runs:
  using: composite
  steps:
    - uses: actions/setup-go@v5
      with:
        go-version-file: ${{ github.action_path }}/go.mod
        cache: false
    - shell: bash
      # Inputs go through the environment, so that none can become shell code.
      env:
        PATHS: ${{ inputs.paths }}
        SCHEMA: ${{ inputs.schema }}
        ENGINE: ${{ inputs.engine }}
        FAIL_ON: ${{ inputs.fail-on }}
        CHANGED_SINCE: ${{ inputs.changed-since }}
      run: |
        CGO_ENABLED=0 go build -C "$GITHUB_ACTION_PATH" -o "$RUNNER_TEMP/lockscope" ./cmd/lockscope
        args=(--format github)
        [ -z "$SCHEMA" ] || args+=("--schema=$SCHEMA")
        [ -z "$ENGINE" ] || args+=("--engine=$ENGINE")
        [ -z "$FAIL_ON" ] || args+=("--fail-on=$FAIL_ON")
        [ -z "$CHANGED_SINCE" ] || args+=("--changed-since=$CHANGED_SINCE")
        args+=(--)
        while IFS= read -r path; do [ -z "$path" ] || args+=("$path"); done <<<"$PATHS"
        "$RUNNER_TEMP/lockscope" lint "${args[@]}"
