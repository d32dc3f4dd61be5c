#!/usr/bin/env bash
# Starts three joined CouchDB nodes for tests: the containers couch1 to couch3, on ports 5981 to 5983.
set -euo pipefail

node() { echo "http://admin:throwaway@127.0.0.1:598$1"; }
send() { curl --fail --silent --show-error --retry 30 --retry-delay 2 --retry-all-errors "$@"; }

docker network create --subnet 172.30.0.0/24 couch
for n in 1 2 3; do
  docker run --detach --name "couch$n" --network couch --ip "172.30.0.1$n" \
    --publish "127.0.0.1:598$n:5984" --env NODENAME="172.30.0.1$n" \
    --env COUCHDB_USER=admin --env COUCHDB_PASSWORD=throwaway \
    --env COUCHDB_SECRET=throwaway --env COUCHDB_ERLANG_COOKIE=throwaway couchdb:3.5
done
for n in 1 2 3; do
  send -X PUT "$(node $n)/_node/_local/_config/couchdb/uuid" -d '"0123456789abcdef0123456789abcdef"'
done
for n in 2 3; do
  send -X PUT "$(node 1)/_node/_local/_nodes/couchdb@172.30.0.1$n" -d '{}'
done
# A node that has joined must be known to the others before a database is created.
for n in 1 2 3; do
  send "$(node $n)/_node/_local/_nodes/couchdb@172.30.0.13"
done
