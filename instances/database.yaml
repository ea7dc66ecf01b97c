# Deployments of a replicated database. Each test takes a cluster, so triples are complete only
# among the settings that decide whether a write survives a crash.
name: database
parameters:
  version: [14.9, 15.10, 16.4]
  nodes: [1, 3, 5]
  replication: {values: [async, quorum, sync], when: nodes > 1}
  write_quorum: {values: [2, 3, 4], when: replication == "quorum"}
  read_quorum: {values: [1, 2, 3], when: replication == "quorum"}
  filesystem: [ext4, xfs, zfs]
  fsync: [always, batched, off]
  compression: [none, lz4, zstd]
  memory_gb: [2, 8, 32]
  cache_gb: [1, 4, 16]
  tls: [on, off]
  login: [password, certificate, kerberos]
  fault: [none, kill, disk full, partition]

constraints:
  - cache_gb * 2 <= memory_gb
  - login == "certificate" => tls == "on"
  - compression == "zstd" => version in ["15.10", "16.4"]
  - fault == "partition" => nodes > 1
  # Every read must meet the latest write.
  - replication == "quorum" => write_quorum <= nodes and read_quorum + write_quorum > nodes

require:
  - {t: 2}
  - {t: 3, columns: [replication, filesystem, fsync, fault]}
  - {t: 3, q: 60%}

must_include:
  # What runs in production, and the setup in which a write was once lost.
  - {version: 16.4, nodes: 3, replication: sync, filesystem: xfs, fsync: always, tls: on}
  - {version: 14.9, filesystem: zfs, fsync: batched, fault: disk full}
