#!/bin/sh
# Usage: launch.sh SECONDS MPIRUN-ARGUMENTS...
#
# Runs an Open MPI job on this machine, and ends it after SECONDS with status 124. Open MPI listens
# on every interface whatever it is told, so the job gets a network of nothing but the loopback.
set -eu
seconds=$1
shift
as_root=
[ "$(id -u)" = 0 ] || as_root=--map-root-user
export HWLOC_COMPONENTS=-gl PATH="$PATH:/usr/sbin:/sbin"
exec timeout --kill-after 10 "$seconds" unshare -n $as_root sh -c 'ip link set lo up && exec "$@"' sh \
    mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader \
    --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 "$@"
