echo "$2" >> started
[ "$2" != 3 ] || { echo diverged >&2; exit 1; }
[ "$2" != "$PAUSE_AT" ] || sleep 60
awk -v seed="$3" -f lib/outbreak.awk "$1/settings.txt" > "$1/result.txt"
