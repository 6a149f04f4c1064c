-- The tables of each version of the store. A new store is made by the same changes that bring an old one up to date.

-- Of the tables and of the text of values.
val version = 2

-- Times are in milliseconds from 1970. A run is `running`, `done`, `halted` or `cancelled`. It has at most one owner, a process that
-- holds a lease. A step's `turn` is its place among its run's commits, or null until it has one.
val _version1 = "
create table orc_owners (owner text primary key, process text not null, expires bigint not null);
create table orc_runs (
  workflow text, id text, input text not null, state text not null, result text, error text, owner text,
  created bigint not null, finished bigint, primary key (workflow, id));
create index orc_runs_by_owner on orc_runs (owner, state, workflow);
create table orc_steps (
  workflow text, id text, kind text, name text, value text, turn bigint, is_waiting boolean not null, since bigint not null,
  primary key (workflow, id, kind, name));
create table orc_messages (
  workflow text, id text, name text, value text not null, arrived bigint not null, is_new boolean not null,
  primary key (workflow, id, name));
create index orc_new_messages on orc_messages (workflow) where is_new;
create table orc_store (version bigint not null);
insert into orc_store values (1)"

-- `place` orders the runs of one millisecond, and `deaths` counts the owners that have died with a run since it last got anywhere.
-- `cancelled` is when a run was told to compensate. A step's `positions` say how far its run had read its queues. A notice tells
-- an owner that someone else has changed one of its runs.
val _version2 = "
delete from orc_owners;
update orc_runs set owner = null where owner is not null;
alter table orc_owners add column notices bigint not null default 0;
create table orc_notices (owner text not null, id text not null);
alter table orc_runs add column place bigint not null default 0;
alter table orc_runs add column is_queued boolean not null default false;
alter table orc_runs add column deaths bigint not null default 0;
alter table orc_runs add column cancelled bigint;
create index orc_runs_by_age on orc_runs (created);
create index orc_free_runs on orc_runs (workflow, created, place, deaths) where owner is null and state = 'running';
create index orc_orphans on orc_runs (workflow, deaths, created) where owner is null and state = 'running' and deaths <> 0;
alter table orc_steps add column began bigint;
alter table orc_steps add column is_nested boolean not null default true;
alter table orc_steps add column positions text;
create table orc_queued (
  workflow text, id text, name text, position bigint, key text not null, value text not null, arrived bigint not null,
  is_new boolean not null, primary key (workflow, id, name, position));
create unique index orc_queued_by_key on orc_queued (workflow, id, name, key);
create index orc_new_queued on orc_queued (workflow) where is_new;
create table orc_schedules (workflow text, name text, latest bigint not null, primary key (workflow, name));
update orc_store set version = 2"

site _hasEnded = "immediate process_has_ended" :: lambda(String) :: Boolean

-- The server's time, in SQL.
def now(isShared :: Boolean) :: String =
  if isShared then "(extract(epoch from clock_timestamp()) * 1000)::bigint"
  else "cast(unixepoch('subsec') * 1000 as integer)"

-- It is 0 for a database in which a store may be made, and `null` for one that holds something else.
def versionOf(queries :: Queries, isShared :: Boolean) :: Dynamic =
  queries.query(
    if isShared then
      "select tablename as name from pg_tables where schemaname = current_schema() and tablename = 'orc_store'"
    else "select name from sqlite_schema where type = 'table'"
  ) >tables>
  if member({. name = "orc_store" .}, tables) then
    fieldOr(
      queries.query("select max(version) as version from orc_store"), [0, "version"], "unknown"
    )
  else if tables = [] then 0
  else null

def _hasLiveOwner(tx :: Queries, isShared :: Boolean) :: Boolean =
  (if isShared then tx.execute("lock table orc_owners") else 0) >>
  tx.query("select process from orc_owners where expires > " + now(isShared)) >owners>
  any(lambda(owner :: {. process :: String .}) = ~_hasEnded(owner.process), owners)

-- Gives the version that the store has then. It stays as it is while an older program is using it.
def upgrade(tx :: Queries, isShared :: Boolean) :: Dynamic =
  (if isShared then tx.query("select pg_advisory_xact_lock(hashtext('orc_store'))") else []) >>
  versionOf(tx, isShared) >found>
  if found = 0 then tx.execute(_version1) >> tx.execute(_version2) >> version
  else if found /= 1 then found
  else if _hasLiveOwner(tx, isShared) then found
  else tx.execute(_version2) >> version
