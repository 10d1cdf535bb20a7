-- What the page of release 0.3.0 keeps.
CREATE TABLE boards (revision INTEGER PRIMARY KEY, undoes_to INTEGER, board TEXT NOT NULL);
CREATE TABLE files (id TEXT UNIQUE, name TEXT NOT NULL, data BLOB NOT NULL);
CREATE TABLE plans (id TEXT UNIQUE, label TEXT, was_used INTEGER, plan TEXT, view TEXT);
INSERT INTO boards VALUES (1, NULL, '{"shop": {}}');
