-- Times are milliseconds since 1970. docs/storage.md describes the columns.

CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, -- never reused: claims and cursors hold it
    id TEXT NOT NULL UNIQUE,
    owner TEXT,
    idempotency_key TEXT,
    name TEXT,
    priority INTEGER NOT NULL,
    status TEXT NOT NULL,
    cancel_requested INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    started_at INTEGER,
    finished_at INTEGER,

    attempts INTEGER NOT NULL DEFAULT 0,
    crashes INTEGER NOT NULL DEFAULT 0,
    interruptions INTEGER NOT NULL DEFAULT 0,
    not_before INTEGER NOT NULL DEFAULT 0,
    fence INTEGER NOT NULL DEFAULT 0,
    lease_until INTEGER,

    phase TEXT,
    starts_done INTEGER NOT NULL DEFAULT 0,
    objective REAL,
    lower_bound REAL,
    seconds REAL NOT NULL DEFAULT 0,

    error_status INTEGER,
    error_code TEXT,
    error_pointer TEXT,
    error_detail TEXT
) STRICT;

CREATE INDEX jobs_queue ON jobs (status, priority DESC, number) WHERE status = 'queued';
CREATE INDEX jobs_by_status ON jobs (status, number);
CREATE INDEX jobs_by_owner ON jobs (owner, number) WHERE owner IS NOT NULL;
CREATE INDEX jobs_by_owner_and_status ON jobs (owner, status, number) WHERE owner IS NOT NULL;
CREATE INDEX jobs_by_end ON jobs (finished_at) WHERE finished_at IS NOT NULL;
CREATE UNIQUE INDEX jobs_by_key ON jobs (idempotency_key, coalesce(owner, ''))
    WHERE idempotency_key IS NOT NULL;

-- Apart from the jobs, so that a change of status does not rewrite them.
CREATE TABLE blobs (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    kind TEXT NOT NULL,
    part INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (job, kind, part)
) STRICT;

CREATE TABLE events (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    seq INTEGER NOT NULL,
    at INTEGER NOT NULL,
    kind TEXT NOT NULL,
    phase TEXT,
    starts_done INTEGER NOT NULL,
    objective REAL,
    lower_bound REAL,
    seconds REAL NOT NULL,
    PRIMARY KEY (job, seq)
) STRICT, WITHOUT ROWID;

-- The number of jobs in each status, kept by triggers.
CREATE TABLE job_counts (
    status TEXT NOT NULL,
    jobs INTEGER NOT NULL
) STRICT;

INSERT INTO job_counts
VALUES ('queued', 0), ('running', 0), ('succeeded', 0), ('failed', 0), ('cancelled', 0);

CREATE TRIGGER count_insert AFTER INSERT ON jobs BEGIN
    UPDATE job_counts SET jobs = jobs + 1 WHERE status = new.status;
END;

CREATE TRIGGER count_update AFTER UPDATE OF status ON jobs BEGIN
    UPDATE job_counts SET jobs = jobs - 1 WHERE status = old.status;
    UPDATE job_counts SET jobs = jobs + 1 WHERE status = new.status;
END;

CREATE TRIGGER count_delete AFTER DELETE ON jobs BEGIN
    UPDATE job_counts SET jobs = jobs - 1 WHERE status = old.status;
END;

PRAGMA application_id = 0x736d6364; -- "smcd"
PRAGMA user_version = 1;
