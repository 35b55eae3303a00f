#!/bin/bash
set -e
source /opt/zapp/install/setup.bash
exec "$@"
