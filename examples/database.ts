// Fits a model straight from a database cursor, which holds one row at a time:
// node build-examples/database.js
import { fitAsync } from 'householder';
import { Database } from 'node-sqlite3-wasm';

function sampleDatabase(): Database {
  const database = new Database();
  database.exec(`
    CREATE TABLE flats AS
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
    SELECT 30 + i % 97 AS area,
           CASE i % 3 WHEN 0 THEN 'centre' WHEN 1 THEN 'north' ELSE 'south' END AS district,
           CASE WHEN i % 500 > 0 THEN 200 + 9 * (30 + i % 97) - 80 * (i % 3) + (i * i) % 41 - 20 END AS rent
    FROM n`);
  return database;
}

async function main(): Promise<void> {
  const database = sampleDatabase();
  const statement = database.prepare('SELECT area, district, rent FROM flats');
  try {
    const model = await fitAsync(statement.iterate(), { y: 'rent' });
    console.log(model);
    console.log(model.predict([{ area: 60, district: 'north' }], { interval: 'prediction' }));
  } finally {
    statement.finalize();
    database.close();
  }
}

void main();
