# Leaves how the job ended, and the size of each file to be read, so that a reader on another
# machine knows when it sees them whole. A job that Slurm ends leaves nothing.
mts_finish() {
    trap - EXIT ERR
    trap '' ALRM
    set +eu
    [ -z "$mts_timer" ] || kill -- "-$mts_timer"
    cd "$mts_folder" || exit
    { echo "$1"; mts_sizes; } > "$mts_status.part" && mv -f "$mts_status.part" "$mts_status"
    exit
}

mts_sizes() {
    local name
    for name in "${mts_files[@]}"; do
        if [ -f "$name" ]; then wc -c < "$name"; else echo -1; fi
    done
}

# Gives what is left of a step two seconds to end. Fails if it has not.
mts_await_step() {
    local try
    for try in {1..20}; do
        kill -0 -- "-$mts_group" 2> /dev/null || return 0
        sleep 0.1
    done
    return 1
}

mts_end_step() {
    kill -TERM -- "-$mts_group" 2> /dev/null || return 0
    mts_await_step || kill -KILL -- "-$mts_group"
}

# Runs a step, given its standard input and its arguments, in a process group of its own.
mts_step() {
    set -m
    (exec -- "${@:2}") < "$1" >> "$mts_stdout" 2>> "$mts_stderr" &
    mts_group=$!
    set +m
    wait "$mts_group"
    local status=$?
    mts_statuses+=" $status"
    if [[ " $mts_exit_codes " != *" $status "* ]]; then
        mts_end_step
        mts_finish "steps$mts_statuses"
    fi
    local sizes=$(mts_sizes)
    if ! mts_await_step; then
        [ "$sizes" = "$(mts_sizes)" ] || { mts_end_step; mts_finish unfinished; }
        mts_end_step
    fi
}

mts_begin_setup() {
    local try
    for try in {1..60}; do  # the node may see the folder late
        [ -e "$mts_folder/$mts_script" ] && break
        sleep 1
    done
    cd "$mts_folder" || exit
    # Only the first job to start here runs, should one be requeued or submitted twice.
    (set -C; echo "$SLURM_JOB_ID" > "$mts_claim") || exit
    mts_timer= mts_group= mts_statuses=
    trap 'trap - EXIT; exit 143' TERM
    trap 'mts_finish "setup $?"' EXIT
    # Unlike set -e, this spares the files that are sourced, which are seldom written for it.
    trap 'mts_code=$?; [ "${#BASH_SOURCE[@]}" -gt 1 ] || exit "$mts_code"' ERR
}

mts_begin_steps() {
    trap - EXIT ERR TERM
    set +eu
    cd "$mts_folder" || exit
    [ -n "$mts_timeout" ] || return 0
    trap 'mts_end_step; mts_finish timeout' ALRM
    set -m
    { sleep "$mts_timeout" && kill -ALRM $$; } &
    mts_timer=$!
    set +m
}
