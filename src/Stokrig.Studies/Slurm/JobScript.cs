namespace Stokrig.Studies;

/// <summary>The script that each task of an array runs. Nodes have only sh, grep and GNU coreutils.</summary>
/// <remarks>
/// A result appears whole or not at all: how the program ended on one line, and then its output. Slurm sends CONT and
/// then TERM to a task that it ends, and the script dies of that before it can pass on a result so far.
/// </remarks>
internal static class JobScript
{
    public const string Answered = "answered", Twice = "twice", TimedOut = "timeout", WorkerFile = "worker.sh";

    /// <summary>With this limit on lines, a program that prints a long log does not fill the shared disk.</summary>
    public const int MostLines = 20_000;

    /// <summary>A task that makes one run, by the script TASK.sh.</summary>
    /// <remarks>
    /// timeout gives the program a process group, and with a limit of 0 never ends it. What the program leaves in the
    /// background would hold the pipes open, so it is ended after a grace of three seconds.
    /// </remarks>
    public static string ForRun(string name, string limit) => Opening(name) + $$"""
        {
            {
                env "$mark" timeout -s KILL {{limit}} sh "./$task.sh" </dev/null &
                echo $! >"$task.pid"
                wait $!
                echo $? >"$task.code"
                { sleep 3; sweep; } >/dev/null 2>&1 &
            } | tail -c {{ResultText.MostBytes}} | tail -n {{MostLines}} >"$task.out" || rm "$task.code"
        } 2>&1 | keep
        sweep 2>/dev/null
        code=$(cat "$task.code") && cat "$task.code" "$task.out" >"$task.tmp" && mv "$task.tmp" "$task.result"
        rm -f "$task.out"
        exit "${code:-1}"

        """.ReplaceLineEndings("\n");

    /// <summary>A task whose worker makes the runs that TASK.runs asks for, as <see cref="WorkerPool"/>'s do.</summary>
    /// <remarks>An answer is held until the worker's next one, or its end, shows that it gave no second.</remarks>
    public static string ForWorker(string name, string limit) => Opening(name) + $$"""
        export PYTHONUNBUFFERED=1
        pipes=$(mktemp -d) || exit
        answer='{{AnswerPattern()}}'
        number() { LC_ALL=C grep -aoE "$answer[^0-9,}]*[0-9]+" | grep -aoE '[0-9]+$'; }
        start() {
            mkfifo "$pipes/in" "$pipes/out" || exit
            {
                {
                    env "$mark" timeout 0 sh ./{{WorkerFile}} <"$pipes/in" &
                    echo $! >"$task.pid"
                    wait $!
                    echo $? >"$task.code"
                    sweep 2>/dev/null
                } | tee /dev/stderr | LC_ALL=C grep --line-buffered -aE "$answer" |
                    grep --line-buffered -avxFf "$task.runs" >"$pipes/out"
            } 2>&1 | keep &
            exec 3>"$pipes/in" 4<"$pipes/out"
            rm "$pipes/in" "$pipes/out"
            running=yes
        }
        stop() { exec 3>&- 4<&-; sweep 2>/dev/null; wait; running=; }
        hear() { timeout "$1" sh -c 'read -r line && printf "%s\n" "$line"' <&4 >"$task.line"; }
        hold() {
            held=$1
            cat "$task.err" "$task.more" 2>/dev/null | tail -c {{ChildProcess.ErrorBytes}} >"$held.err"
            { echo "$2"; cat "$task.line"; } >"$task.tmp" && mv "$task.tmp" "$held.held" || exit
        }
        release() { [ -z "$held" ] || mv "$held.held" "$held.result"; held=; }
        attempt() {
            [ -n "$running" ] || start
            (printf '%s\n' "$request" >&3) 2>/dev/null &
            hear {{limit}}
            heard=$?:$task-$(number <"$task.line")
            if [ "$heard" = "0:$run" ]; then release; hold "$run" {{Answered}}; return; fi
            stop
            earlier=$held
            [ "$heard" != "0:$earlier" ] || hold "$earlier" {{Twice}}
            release
            case $heard in
                "0:$earlier") attempt; return ;;
                0:*) ending={{Answered}} ;;
                124:*) ending={{TimedOut}} ;;
                *) ending=$(cat "$task.code") ;;
            esac
            if [ -n "$earlier" ] && [ "$ending" = 0 ]; then attempt; else hold "$run" "$ending"; release; fi
        }
        running= held=
        while read -r request; do
            run=$task-$(printf '%s\n' "$request" | number)
            # Slurm may have started this task before.
            [ ! -e "$run.held" ] || mv "$run.held" "$run.result"
            [ -e "$run.result" ] || { : >"$run.err"; attempt </dev/null; }
        done <"$task.runs"
        if [ -n "$running" ]; then
            exec 3>&-
            ! hear 5 || hold "$held" {{Twice}}
            stop
        fi
        release
        rmdir "$pipes"

        """.ReplaceLineEndings("\n");

    // keep passes each piece of error output on to the disk at once, so that its end is in TASK.err and TASK.more
    // however the task is killed. The last sweep follows the script's own end: without cgroups, Slurm then loses sight
    // of a program that has survived TERM.
    private static string Opening(string name) => $$"""
        #!/bin/sh
        task=$SLURM_ARRAY_TASK_ID
        mark={{Descendants.Variable}}={{name}}-$task
        sweep() {
            kill -s KILL -- "-$(cat "$task.pid")"
            kill -s KILL $(grep -lszx "$mark" /proc/[0-9]*/environ | cut -d/ -f3)
        }
        keep() {
            trap '' TERM
            while dd bs=1024 count=1024 of="$task.more" 2>/dev/null && [ -s "$task.more" ]; do
                mv "$task.more" "$task.err"
            done
            cat >/dev/null
        }
        ({ tail --pid=$$ -f /dev/null; sleep 1; sweep; } >/dev/null 2>&1 &)
        trap 'sleep 2' CONT
        : >"$task.err"

        """.ReplaceLineEndings("\n");

    // A JSON object as far as its own key "run", past any texts and objects before that.
    private static string AnswerPattern()
    {
        const string Plain = @"[^{}""]|""([^""\\]|\\.)*""";
        var nested = Enumerable.Range(0, 4).Aggregate(Plain, (inner, _) => $@"{Plain}|\{{({inner})*\}}");
        return $@"^[[:space:]]*\{{({nested})*""run""[[:space:]]*:";
    }
}
