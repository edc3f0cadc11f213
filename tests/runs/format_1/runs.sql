BEGIN TRANSACTION;
CREATE TABLE claims (model TEXT, point TEXT, owner TEXT NOT NULL, PRIMARY KEY (model, point));
CREATE TABLE models (key TEXT PRIMARY KEY, identity TEXT NOT NULL);
INSERT INTO "models" VALUES('d777dc5f7d1498f2','{"type": "python", "function": "strength", "code": "3814ce63857972a0", "outputs": ["R"]}');
CREATE TABLE runs (
        model TEXT NOT NULL, point TEXT NOT NULL, finished INTEGER NOT NULL,
        record TEXT NOT NULL, checksum INTEGER NOT NULL, saved TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
        UNIQUE (model, point));
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.00000000000000e+00 b=-2.00000000000000e+00',1,'{"inputs":{"a":1.0,"b":-2.0},"outputs":{"R":-1.0},"details":{},"failure":"","log":"","seconds":0.0001611490001778293,"attempts":1}',1251822477,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.00000000000000e+00 b=2.20000000000000e+01',1,'{"inputs":{"a":1.0,"b":22.0},"outputs":{"R":23.0},"details":{},"failure":"","log":"","seconds":8.558700005778519e-05,"attempts":1}',262179959,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.90000000000000e+01 b=-2.00000000000000e+00',1,'{"inputs":{"a":19.0,"b":-2.0},"outputs":{"R":17.0},"details":{},"failure":"","log":"","seconds":4.2954000036843354e-05,"attempts":1}',119794402,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.90000000000000e+01 b=2.20000000000000e+01',1,'{"inputs":{"a":19.0,"b":22.0},"outputs":{"R":41.0},"details":{},"failure":"","log":"","seconds":3.235799999856681e-05,"attempts":1}',1246645360,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=-2.72792206135786e+00 b=1.00000000000000e+01',1,'{"inputs":{"a":-2.727922061357857,"b":10.0},"outputs":{"R":7.272077938642143},"details":{},"failure":"","log":"","seconds":2.9843999982404057e-05,"attempts":1}',2638675219,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=2.27279220613579e+01 b=1.00000000000000e+01',1,'{"inputs":{"a":22.72792206135786,"b":10.0},"outputs":{"R":32.72792206135786},"details":{},"failure":"","log":"","seconds":3.3149000046250876e-05,"attempts":1}',3194784260,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.00000000000000e+01 b=-6.97056274847714e+00',1,'{"inputs":{"a":10.0,"b":-6.970562748477143},"outputs":{"R":3.0294372515228574},"details":{},"failure":"","log":"","seconds":2.831200004038692e-05,"attempts":1}',1699130970,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.00000000000000e+01 b=2.69705627484771e+01',1,'{"inputs":{"a":10.0,"b":26.970562748477143},"outputs":{"R":36.97056274847714},"details":{},"failure":"","log":"","seconds":2.8111000119679375e-05,"attempts":1}',1073880336,'2026-12-20 02:09:29');
INSERT INTO "runs" VALUES('d777dc5f7d1498f2','a=1.00000000000000e+01 b=1.00000000000000e+01',1,'{"inputs":{"a":10.0,"b":10.0},"outputs":{"R":20.0},"details":{},"failure":"","log":"","seconds":0.00017168499994113517,"attempts":1}',2953707087,'2026-12-20 02:09:30');
COMMIT;
PRAGMA application_id = 1148407924;
PRAGMA user_version = 1;
