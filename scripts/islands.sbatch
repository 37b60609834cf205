#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=1 --cpus-per-task=8 --time=24:00:00
#SBATCH --signal=B:TERM@180
# Usage: sbatch islands.sbatch FOLDER PROBLEM [OPTIONS OF islands run]
# Three minutes before the time limit the run is saved. Submit the same line again to go on.
set -u
folder=$1
shift
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN
mapfile -t hosts < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
# A port and a folder of its own, so that it can share a node with any other Ray.
port=$((20000 + SLURM_JOB_ID % 10000))
export RAY_TMPDIR=${RAY_TMPDIR:-/tmp}/islands-$SLURM_JOB_ID
address=${hosts[0]}:$port

# Ray ends with these job steps. `ray stop` would also end the user's other Ray processes.
steps=()
trap 'kill "${steps[@]}" 2>/dev/null' EXIT
start_ray() {
  srun --overlap --nodes=1 --ntasks=1 --nodelist="$1" ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" \
    --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 "${@:2}" &
  steps+=($!)
}
start_ray "${hosts[0]}" --head --port="$port" --include-dashboard=false
for _ in {1..120}; do
  [ -e "$RAY_TMPDIR/ray/ray_current_cluster" ] && break # written once the head is up
  sleep 1
done
for host in "${hosts[@]:1}"; do
  start_ray "$host" --address="$address"
done

if [ -e "$folder/settings.json" ]; then
  islands resume "$folder" --address "$address" &
else
  islands run --workers $((${#hosts[@]} * SLURM_CPUS_PER_TASK)) "$@" --out "$folder" --address "$address" &
fi
run=$!
trap 'kill -TERM $run; signalled=1' TERM
# A signal ends `wait` early, and Ray must outlive the save.
while signalled=0; wait $run; code=$?; ((signalled)); do :; done
exit $code
