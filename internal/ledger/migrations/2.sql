-- Format 2 adds the gate's state, and these to what format 1 has:
--
-- meta: no_revoke_since, pace_rows and pace_patience. held_since goes.
-- share_tables.watched: 2 for a reason that only holding passes have written.
-- claims.state: in the byte for "modified by someone else", 2 for a stray; and in the
-- two highest bytes, the day from 1970 on which the row went with its record.
-- history.change: in the four highest bytes, the pass, as the id that was next when it began.
--
-- A kind is 0 for revocations and 1 for grants.

-- A set of changes is held, or else cleared to be made. Its id is four times its position
-- among those like it, plus twice its kind, plus 1 if it is held. causes has a sentence on
-- each line, and the limits are those under which the hold began; -1 is no limit.
CREATE TABLE change_sets (
  id          INTEGER PRIMARY KEY,
  digest      TEXT NOT NULL,
  since       INTEGER NOT NULL,
  causes      TEXT NOT NULL,
  max_percent INTEGER NOT NULL,
  max_rows    INTEGER NOT NULL
) STRICT;

-- changes is a run of 25 bytes for each row: the Ids of its record and its grantee, as
-- mapping.ID packs them, and its levels. A large set is read whole, and one value reads
-- much faster than a row for each.
CREATE TABLE set_changes (
  change_set INTEGER NOT NULL,
  tbl        INTEGER NOT NULL,
  changes    BLOB NOT NULL
) STRICT;

-- So many changes on an object, of so many rows of ours, were counted for a hold or,
-- with no set, were left unjudged by the last pass.
CREATE TABLE hold_counts (
  kind       INTEGER NOT NULL,
  change_set INTEGER,
  object     TEXT NOT NULL,
  changes    INTEGER NOT NULL,
  ours       INTEGER NOT NULL
) STRICT;

-- The same for the changes that went unapproved within safety.window.
CREATE TABLE recent_counts (
  kind        INTEGER NOT NULL,
  at          INTEGER NOT NULL,
  during_hold INTEGER NOT NULL,
  object      TEXT NOT NULL,
  changes     INTEGER NOT NULL,
  ours        INTEGER NOT NULL
) STRICT;

CREATE TABLE approvals (
  at       INTEGER NOT NULL,
  kind     INTEGER NOT NULL,
  digest   TEXT NOT NULL,
  changes  INTEGER NOT NULL,
  approver TEXT NOT NULL,
  UNIQUE (at, digest, changes)
) STRICT;

-- Format 1 kept only when a hold began. With no digest, it takes the revocations that
-- the next pass finds.
INSERT INTO change_sets
SELECT 1, '', CAST(value AS INTEGER),
  'they were due after an upgrade during a hold, whose rows the earlier release did not record', 100, -1
FROM meta WHERE key = 'held_since' AND value != '';

DELETE FROM meta WHERE key = 'held_since';
