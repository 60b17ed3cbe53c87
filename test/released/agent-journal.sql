PRAGMA application_id = 1951559539;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE executions (
    task TEXT NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL, PRIMARY KEY (task, body)
) WITHOUT ROWID;
CREATE TABLE notes (key TEXT PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
INSERT INTO "notes" VALUES('fleet','{"owner":"a_agent in the scenario ''shift''","start_time":0.0}',3064541703);
INSERT INTO "notes" VALUES('node','{"boot":0,"retirements":{},"goal":{"task":{"id":"second","position":[20.0,0.0,0.0],"type":"carry","dropoff":null,"earliest":0.0,"value":1.0,"announce_at":0.0,"area":"","camera":"","priority":1.0,"crew":1,"duration":10,"deadline":null},"start_by":900,"going_home":false,"key":"0 2","since":15.0},"members":[{"robot":"b","boot":0,"counter":80,"revision":5,"digest":12072216872790529418,"company":7851468430805770315,"horizon":48,"starting":false,"hears":["a"],"claims":[]}]}',1720227413);
CREATE TABLE records (task TEXT UNIQUE NOT NULL, stage INTEGER NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL);
INSERT INTO "records" VALUES('first',1,'{"task":{"id":"first","position":[5.0,0.0,0.0],"type":"carry","dropoff":[10.0,0.0,0.0],"earliest":0.0,"value":3,"announce_at":0.0,"area":"","camera":"","priority":1.0,"crew":1,"duration":5,"deadline":8},"state":"completed","robot":"a","reason":"","version":3,"changed_at":15.0,"work_done":0.0,"sharers":0,"executions":[["a",5.0,15.0,"completed"]],"failures":[],"sizes":[]}',2684218008);
INSERT INTO "records" VALUES('second',0,'{"task":{"id":"second","position":[20.0,0.0,0.0],"type":"carry","dropoff":null,"earliest":0.0,"value":1.0,"announce_at":0.0,"area":"","camera":"","priority":1.0,"crew":1,"duration":10,"deadline":null},"state":"running","robot":"a","reason":"","version":2,"changed_at":15.0,"work_done":0.0,"sharers":0,"executions":[],"failures":[],"sizes":[]}',2171077075);
INSERT INTO "records" VALUES('nobody''s',0,'{"task":{"id":"nobody''s","position":[1.0,1.0,0.0],"type":"weld","dropoff":null,"earliest":0.0,"value":1.0,"announce_at":0.0,"area":"","camera":"","priority":1.0,"crew":1,"duration":0.0,"deadline":50},"state":"open","robot":"","reason":"","version":0,"changed_at":0.0,"work_done":0.0,"sharers":0,"executions":[],"failures":[],"sizes":[]}',2138785315);
CREATE INDEX records_by_stage ON records (stage) WHERE stage < 2;
COMMIT;
