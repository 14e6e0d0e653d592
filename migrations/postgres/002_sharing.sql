-- Labels, owners' turns, callbacks, and how a job's tables are read. docs/storage.md describes the
-- columns.

ALTER TABLE jobs
    ADD labels text,
    ADD reading bigint NOT NULL DEFAULT 1,
    ADD callback_url text,
    ADD callback_attempts bigint NOT NULL DEFAULT 0,
    ADD callback_due bigint,
    ADD callback_status bigint,
    ADD callback_error text,
    ADD maximizes bigint NOT NULL DEFAULT 0;
ALTER TABLE blobs ADD charset text;

DROP INDEX jobs_queue;
CREATE INDEX jobs_queue ON jobs (coalesce(owner, ''), priority DESC, number)
    WHERE status = 'queued';
CREATE INDEX jobs_held_back ON jobs (not_before) WHERE status = 'queued' AND not_before > 0;
CREATE INDEX jobs_by_name ON jobs (substr(name, 1, 64), number) WHERE name IS NOT NULL;
CREATE INDEX jobs_by_creation ON jobs (created_at, number);
CREATE INDEX jobs_by_callback ON jobs (callback_due) WHERE callback_due IS NOT NULL;

-- An index of jobs.labels, as KEY:VALUE.
CREATE TABLE labels (
    label text COLLATE "C" NOT NULL,
    job bigint NOT NULL REFERENCES jobs ON DELETE CASCADE,
    PRIMARY KEY (label, job)
);

CREATE INDEX labels_by_job ON labels (job);

-- Whoever has submitted a job; '' for tokens without a name. The lowest turn is served next.
CREATE TABLE owners (
    name text COLLATE "C" PRIMARY KEY,
    turn bigint NOT NULL DEFAULT 0
) WITH (fillfactor = 20);

INSERT INTO owners (name) SELECT DISTINCT coalesce(owner, '') FROM jobs;

-- Looking first spares a submission the wait for a claim that is changing the owner's turn.
CREATE FUNCTION index_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM owners WHERE name = coalesce(new.owner, '')) THEN
        INSERT INTO owners (name) VALUES (coalesce(new.owner, '')) ON CONFLICT DO NOTHING;
    END IF;
    IF new.labels IS NOT NULL THEN
        INSERT INTO labels
        SELECT key || ':' || value, new.number FROM json_each_text(CAST(new.labels AS json));
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER index_jobs AFTER INSERT ON jobs FOR EACH ROW EXECUTE FUNCTION index_job();

-- One row: the key that seals cursors, and the last job that a bare number could have named.
CREATE TABLE cursors (
    key bytea NOT NULL,
    last_bare bigint NOT NULL
);

INSERT INTO cursors
VALUES (uuid_send(gen_random_uuid()),
        coalesce(pg_sequence_last_value(pg_get_serial_sequence('jobs', 'number')), 0));

UPDATE smcd_schema SET version = 2;
