-- The events are the record. Rows are only added. `body` and `before` are compressed JSON.
CREATE TABLE events (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    type TEXT NOT NULL,
    answer TEXT NOT NULL,
    body BLOB NOT NULL,
    before BLOB NOT NULL
);
CREATE INDEX events_by_type ON events (type, number);

-- The state follows from the events. Each entity is JSON, or null once it is removed, and `event`
-- is the number of the last one that changed it.
CREATE TABLE shops (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE sources (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE decisions (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE lots (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE pins (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE downtimes (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE absences (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE plans_in_use (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE counters (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE undoings (id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT);
CREATE TABLE orders (
    id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT,
    number TEXT AS (json_extract(entity, '$.number')),
    is_listed INTEGER AS (entity NOT NULL AND json_extract(entity, '$.is_listed') IS NOT 0),
    is_linked INTEGER AS (
        json_extract(entity, '$.work.links') NOT NULL
        AND (is_listed OR json_extract(entity, '$.added_rows') NOT NULL)
    )
);
CREATE INDEX orders_by_number ON orders (number);
CREATE INDEX listed_orders ON orders (id) WHERE is_listed;
CREATE INDEX linked_orders ON orders (id) WHERE is_linked;
CREATE TABLE loads (
    id TEXT PRIMARY KEY, event INTEGER NOT NULL, entity TEXT,
    state TEXT AS (json_extract(entity, '$.state')),
    machine TEXT AS (json_extract(entity, '$.machine')),
    start TEXT AS (json_extract(entity, '$.start')),
    end TEXT AS (json_extract(entity, '$.end')),
    busy_until TEXT AS (
        CASE WHEN state = 'running' THEN 'for ever' WHEN state IN ('done', 'aborted') THEN "end" END
    )
);
CREATE INDEX loads_by_state ON loads (state, start, id);
CREATE INDEX loads_by_start ON loads (start, id) WHERE state != 'dropped';
CREATE INDEX begun_loads ON loads (machine, busy_until) WHERE busy_until NOT NULL;

-- These follow from the state, and make it quick to search.
CREATE TABLE order_states (
    id TEXT PRIMARY KEY, state TEXT NOT NULL, end TEXT, on_time INTEGER, keeps_promise INTEGER
);
CREATE INDEX orders_by_state ON order_states (state, id);
CREATE TABLE contents (order_id TEXT, load TEXT, PRIMARY KEY (order_id, load)) WITHOUT ROWID;
CREATE TABLE mentions (
    subject TEXT, event INTEGER, detail TEXT NOT NULL, PRIMARY KEY (subject, event)
) WITHOUT ROWID;

-- For the figures: each load that has begun, and each lot in one. Times are in Unix seconds.
CREATE TABLE runs (
    load TEXT PRIMARY KEY, machine TEXT, start INTEGER, end INTEGER, pauses TEXT, fill REAL,
    recipe TEXT, planned_seconds INTEGER, actual_seconds INTEGER
) WITHOUT ROWID;
CREATE TABLE passes (
    lot TEXT, start INTEGER, load TEXT, machine TEXT, end INTEGER, position INTEGER,
    release INTEGER, is_whole INTEGER, PRIMARY KEY (lot, start, load)
) WITHOUT ROWID;
CREATE INDEX passes_by_load ON passes (load);

-- The files that were imported, and each adopted plan as it was then. Both are compressed.
CREATE TABLE uploads (digest TEXT PRIMARY KEY, is_applied INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE snapshots (event INTEGER PRIMARY KEY, data BLOB NOT NULL);

-- Imports, solves and quotes, which change nothing until they are taken up.
CREATE TABLE tasks (
    id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, task TEXT NOT NULL,
    state TEXT AS (json_extract(task, '$.shown.state')),
    digest TEXT AS (json_extract(task, '$.source.digest')),
    subject TEXT AS (json_extract(task, '$.preview.kind')),
    is_what_if INTEGER AS (json_extract(task, '$.request.shop') NOT NULL),
    basis INTEGER AS (json_extract(task, '$.basis')),
    is_declined INTEGER AS (json_extract(task, '$.is_declined'))
);
-- Every open screen asks for the last solve, whose JSON is long.
CREATE INDEX solves ON tasks (kind, is_what_if, id, state, basis, is_declined);
CREATE INDEX tasks_by_kind ON tasks (kind, state, digest, subject);

-- What has been typed into the page's forms and not yet sent, and the sheets that it has printed.
CREATE TABLE drafts (
    user TEXT, form TEXT, field TEXT, text TEXT, typed REAL NOT NULL,
    PRIMARY KEY (user, form, field)
);
CREATE TABLE printed_sheets (load TEXT PRIMARY KEY, digest TEXT NOT NULL);

-- Who may sign in. Passwords, keys and sign-ins are kept only as hashes. A key never expires.
CREATE TABLE users (
    folded TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, password TEXT NOT NULL
);
CREATE TABLE credentials (digest TEXT PRIMARY KEY, user TEXT NOT NULL, expires REAL);
