-- Labels, owners' turns, callbacks, and how a job's tables are read. docs/storage.md describes the
-- columns.

ALTER TABLE jobs ADD labels TEXT;
ALTER TABLE jobs ADD reading INTEGER NOT NULL DEFAULT 1;
ALTER TABLE jobs ADD callback_url TEXT;
ALTER TABLE jobs ADD callback_attempts INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD callback_due INTEGER;
ALTER TABLE jobs ADD callback_status INTEGER;
ALTER TABLE jobs ADD callback_error TEXT;
ALTER TABLE jobs ADD maximizes INTEGER NOT NULL DEFAULT 0;
ALTER TABLE blobs ADD charset TEXT;

DROP INDEX jobs_queue;
CREATE INDEX jobs_queue ON jobs (status, coalesce(owner, ''), priority DESC, number)
    WHERE status = 'queued';
CREATE INDEX jobs_held_back ON jobs (status, not_before) WHERE status = 'queued' AND not_before > 0;
CREATE INDEX jobs_by_name ON jobs (substr(name, 1, 64), number) WHERE name IS NOT NULL;
CREATE INDEX jobs_by_creation ON jobs (created_at);
CREATE INDEX jobs_by_callback ON jobs (callback_due) WHERE callback_due IS NOT NULL;

-- An index of jobs.labels, as KEY:VALUE.
CREATE TABLE labels (
    label TEXT NOT NULL,
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    PRIMARY KEY (label, job)
) STRICT, WITHOUT ROWID;

CREATE INDEX labels_by_job ON labels (job);

-- Whoever has submitted a job; '' for tokens without a name. The lowest turn is served next.
CREATE TABLE owners (
    name TEXT PRIMARY KEY,
    turn INTEGER NOT NULL DEFAULT 0
) STRICT, WITHOUT ROWID;

INSERT INTO owners (name) SELECT DISTINCT coalesce(owner, '') FROM jobs;

CREATE TRIGGER index_job AFTER INSERT ON jobs BEGIN
    INSERT OR IGNORE INTO owners (name) VALUES (coalesce(new.owner, ''));
    INSERT INTO labels SELECT key || ':' || value, new.number FROM json_each(new.labels);
END;

-- One row: the key that seals cursors, and the last job that a bare number could have named.
CREATE TABLE cursors (
    key BLOB NOT NULL,
    last_bare INTEGER NOT NULL
) STRICT;

INSERT INTO cursors
SELECT randomblob(16), coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'jobs';

PRAGMA user_version = 2;
