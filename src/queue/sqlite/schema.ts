// Version 1 of the file, which docs/queue-stores.md describes.
import { FORMAT_VERSION } from '../format.js'

/** "hkln", which tells this file from any other SQLite database. */
export const APPLICATION_ID = 0x686b6c6e

// Bodies have a table of their own, so that lists and changes of state never touch them.
export const TABLES = `
  CREATE TABLE IF NOT EXISTS deliveries (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    id TEXT NOT NULL,
    digest TEXT NOT NULL,
    state TEXT NOT NULL,
    round INTEGER NOT NULL DEFAULT 1,
    turn INTEGER,
    retry_at INTEGER,
    finished_at INTEGER,
    owner TEXT,
    lease_until INTEGER,
    about TEXT NOT NULL,
    progress TEXT NOT NULL DEFAULT '',
    log TEXT NOT NULL DEFAULT ''
  );
  CREATE TABLE IF NOT EXISTS requests (
    seq INTEGER PRIMARY KEY REFERENCES deliveries ON DELETE CASCADE,
    request TEXT NOT NULL,
    body BLOB NOT NULL,
    json BLOB
  );
  CREATE UNIQUE INDEX IF NOT EXISTS by_id ON deliveries (name, id, digest) WHERE id <> '';
  CREATE INDEX IF NOT EXISTS by_name ON deliveries (name);
  CREATE INDEX IF NOT EXISTS by_state ON deliveries (name, state);
  CREATE INDEX IF NOT EXISTS by_turn ON deliveries (name, turn) WHERE turn IS NOT NULL;
  CREATE INDEX IF NOT EXISTS by_retry ON deliveries (name, retry_at) WHERE retry_at IS NOT NULL;
  CREATE INDEX IF NOT EXISTS by_finish ON deliveries (name, finished_at) WHERE finished_at IS NOT NULL;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION}`

/** `turn` is a record's place in the queue. This is the place at the back. */
export const lastTurn = (name: string): string => `(SELECT coalesce(max(turn), 0) + 1
  FROM deliveries INDEXED BY by_turn WHERE name = ${name} AND turn IS NOT NULL)`

// `key_turn` is an unfinished record's place among those with its `order_key`. Only the first of
// them has a `turn`, so a worker never looks at the ones that are held back.
const SAME_KEY = `FROM deliveries INDEXED BY by_key
  WHERE name = new.name AND order_key = new.order_key AND key_turn IS NOT NULL`
const JOIN_KEY = `UPDATE deliveries SET turn = iif(EXISTS (SELECT 1 ${SAME_KEY}), NULL, turn),
  key_turn = (SELECT coalesce(max(key_turn), 0) + 1 ${SAME_KEY}) WHERE seq = new.seq`
const LEAVE_KEY = `UPDATE deliveries SET key_turn = NULL WHERE seq = new.seq;
  UPDATE deliveries SET turn = ${lastTurn('new.name')}
  WHERE seq = (SELECT seq ${SAME_KEY} ORDER BY key_turn LIMIT 1) AND turn IS NULL AND retry_at IS NULL`
const COUNT_NEW = `INSERT INTO counts VALUES (new.name, new.state, 1)
  ON CONFLICT DO UPDATE SET records = records + 1`
const UNCOUNT_OLD = `UPDATE counts SET records = records - 1 WHERE name = old.name AND state = old.state`

/**
 * The migration from 0.1.0's schema. It uses triggers, which also apply to writes by 0.1.0, so the
 * format version need not change.
 */
export const ADDITIONS = `
  ALTER TABLE deliveries ADD COLUMN order_key TEXT;
  ALTER TABLE deliveries ADD COLUMN key_turn INTEGER;
  ALTER TABLE deliveries ADD COLUMN cancelled_round INTEGER;
  CREATE INDEX by_key ON deliveries (name, order_key, key_turn) WHERE key_turn IS NOT NULL;
  CREATE TRIGGER join_key AFTER INSERT ON deliveries
    WHEN new.order_key IS NOT NULL BEGIN ${JOIN_KEY}; END;
  CREATE TRIGGER rejoin_key AFTER UPDATE OF round ON deliveries
    WHEN new.order_key IS NOT NULL BEGIN ${JOIN_KEY}; END;
  CREATE TRIGGER leave_key AFTER UPDATE OF finished_at ON deliveries
    WHEN new.finished_at IS NOT NULL AND new.key_turn IS NOT NULL BEGIN ${LEAVE_KEY}; END;

  CREATE TABLE counts (
    name TEXT NOT NULL,
    state TEXT NOT NULL,
    records INTEGER NOT NULL,
    PRIMARY KEY (name, state)
  ) WITHOUT ROWID;
  INSERT INTO counts SELECT name, state, count(*) FROM deliveries GROUP BY name, state;
  CREATE TRIGGER count_insert AFTER INSERT ON deliveries BEGIN ${COUNT_NEW}; END;
  CREATE TRIGGER count_delete AFTER DELETE ON deliveries BEGIN ${UNCOUNT_OLD}; END;
  CREATE TRIGGER count_update AFTER UPDATE OF state ON deliveries
    WHEN new.state <> old.state BEGIN ${UNCOUNT_OLD}; ${COUNT_NEW}; END`

/** The clock is read inside the transaction, since a write may have waited for the lock. */
export const NOW = "CAST(unixepoch('subsec') * 1000 AS INTEGER)"
