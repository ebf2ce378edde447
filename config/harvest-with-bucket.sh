#!/bin/sh
# One harvest for a job that has an empty disk and a bucket. docs/buckets.md explains it.
# Usage: harvest-with-bucket.sh REMOTE:BUCKET/PREFIX [options of harvest]
set -eu
bucket=${1:?Give the rclone path of the bucket, such as s3:nma/data}
bucket=${bucket%/}
shift
out=${HARVEST_OUT:-data}

fail() {
    echo "$1" >&2
    exit 1
}
refuse() {
    echo "$1 docs/buckets.md explains it." >&2
    exit 2
}
give_up() {
    # The folder held no harvest before, and a retry must find it so again.
    rm -rf "$out/state.tar" "$out"/store.sqlite* "$out/targets" "$out/current"
    fail "$1, so nothing was harvested."
}
mark_as_saved() {
    rclone deletefile "$bucket/unsaved" || echo "Cannot delete $bucket/unsaved, so the next run loads any engine again." >&2
}
is_listed() {
    printf '%s\n' "$listing" | grep -qxF "$1"
}

# Without a colon, rclone would take the bucket for a local folder, which the job then loses.
case $bucket in
*://*) refuse "Write the bucket as rclone does, such as s3:nma/data, and not as a URL." ;;
*:*) ;;
*) refuse "$bucket names no rclone remote. Write one such as s3:nma/data." ;;
esac
# With a colon, rclone and tar would take the folder for a remote one.
case $out in
*:*) refuse "HARVEST_OUT must be a local folder, with no colon in its path." ;;
esac
if [ -e "$out/store.sqlite" ] || [ -e "$out/current" ]; then
    fail "$out already holds a harvest, which would mix with the bucket's. Set HARVEST_OUT to an empty folder."
fi
mkdir -p "$out"

# Restore. Only a listing that worked can show that the bucket is empty.
listing=$(rclone lsf --recursive --files-only --max-depth 2 "$bucket") ||
    fail "Cannot list $bucket, so nothing was harvested."
if is_listed state.tar; then
    { rclone copyto "$bucket/state.tar" "$out/state.tar" && tar -xf "$out/state.tar" -C "$out" --no-same-owner; } ||
        give_up "Cannot restore $bucket/state.tar"
    rm "$out/state.tar"
fi
if is_listed current/manifest.json; then
    rclone copy "$bucket/current" "$out/current" || give_up "Cannot restore $bucket/current"
fi
# A job that did not save its state may have sent an engine changes that this state knows nothing of.
if is_listed unsaved; then
    rm -rf "$out/targets"
else
    rclone touch "$bucket/unsaved" || give_up "Cannot write to $bucket"
fi

# Harvest. A request to stop goes to the harvest, so that what it has read is still saved.
harvest "$@" --out "$out" &
harvesting=$!
trap 'kill -TERM "$harvesting" 2>/dev/null || true' TERM INT HUP
while :; do
    code=0
    wait "$harvesting" || code=$?
    # A signal ends the wait, but not yet the harvest.
    kill -0 "$harvesting" 2>/dev/null || break
done
if [ "$code" = 2 ] || ! [ -e "$out/store.sqlite" ]; then
    is_listed unsaved || mark_as_saved
    exit "$code"
fi

# Save the state first: a store may be ahead of its snapshot, but never behind it.
# It is one object, because a store with another run's -wal file would be corrupt.
mkdir -p "$out/targets"
{ (cd "$out" && tar -cf state.tar store.sqlite* targets) && rclone moveto --ignore-times "$out/state.tar" "$bucket/state.tar"; } ||
    fail "Cannot save the state to $bucket. The next run starts from the last state that was saved."
mark_as_saved

# `current` is a link only if this run published. A shard that has not changed keeps its time, so rclone skips it.
# The last step only deletes shards that the manifest no longer lists.
if [ -L "$out/current" ]; then
    snapshot=$(cd "$out/current" && pwd -P)
    {
        rclone copy --exclude /manifest.json "$snapshot" "$bucket/current" &&
            rclone copyto --ignore-times "$snapshot/manifest.json" "$bucket/current/manifest.json" &&
            rclone sync "$snapshot" "$bucket/current"
    } || fail "Cannot upload the snapshot to $bucket. The next run uploads it."
fi
exit "$code"
