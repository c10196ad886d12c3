import { type Bounds, boundsTouch, unionOf } from '../../geo/bounds.js';
import { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import { withSource } from '../open.js';
import { groupsFor, openParquet } from '../parquet/file.js';
import { columnsOf, readParquet, readPart } from '../parquet/read.js';
import { refuseLayer, type VectorData, type VectorRequest } from '../vector-reader.js';
import type { Member } from './files.js';

const FILES_AT_ONCE = 8;

type Report = (source: ByteSource, data: VectorData) => void;

/** Undoes what ingest did to fit the rows into Parquet. */
function restored({ table }: GeoFrame, { index }: Member): GeoFrame {
  const names = new Map(index?.renamed);
  const fields = table.fields.map((field) => ({ ...field, name: names.get(field.name) ?? field.name }));
  const ids = fields.find(({ name }) => name === index?.ids);
  return new GeoFrame({
    ...table,
    fields: fields.filter((field) => field !== ids),
    ids: ids && { ...ids, name: 'id' },
  });
}

async function readMember(source: ByteSource, member: Member, request: VectorRequest, report: Report) {
  const { ids, renamed } = member.index ?? {};
  const stored = (name: string): string => renamed?.find(([, given]) => given === name)?.[0] ?? name;
  const file = await openParquet(source, request.crs);
  const wanted = request.columns && [...request.columns, ...(ids === undefined ? [] : [ids])].map(stored);
  const all = columnsOf(file, wanted);
  // A column that only other files have is null here, so its conditions wait until the rows are joined.
  const conditions = request.conditions
    .map((condition) => ({ ...condition, column: stored(condition.column) }))
    .filter(({ column }) => file.footer.columns.has(column) && column !== file.layout.covering);
  // Given every column, the caller can say which one a wrong name was meant to be.
  const names = wanted?.every((name) => all.includes(name))
    ? all.filter((name) => wanted.includes(name))
    : all;
  const own = { ...request, columns: names, conditions };
  if (request.area.bufferedBounds || groupsFor(file, own).length === 0) {
    if (file.layout.warnings.length > 0 && groupsFor(file, own).length > 0) {
      report(source, {
        frame: GeoFrame.from([]),
        bounds: undefined,
        warnings: file.layout.warnings.splice(0),
      });
    }
    return { frame: restored(await readPart(file, names, own), member), bounds: file.bounds };
  }
  const data = await readParquet(source, own);
  report(source, data);
  return { frame: restored(data.frame, member), bounds: data.bounds };
}

/** The rows of several Parquet files, with the columns of any. An index spares opening those outside the area. */
export async function readDataset(members: Member[], request: VectorRequest, report: Report) {
  refuseLayer('The dataset', 'Parquet', request.layer);
  const window = request.crs === undefined ? request.area.bufferedBounds : undefined;
  const touching = members.filter(
    ({ bounds }) => !window || bounds === undefined || (bounds && boundsTouch(window, bounds)),
  );
  // One is opened in any case, for the names of the columns.
  const chosen = touching.length > 0 ? touching : members.slice(0, 1);
  const parts: { frame: GeoFrame; bounds: Bounds | undefined }[] = [];
  for (let at = 0; at < chosen.length; at += FILES_AT_ONCE) {
    const reads = chosen
      .slice(at, at + FILES_AT_ONCE)
      .map((member) => withSource(member.name, (source) => readMember(source, member, request, report)));
    parts.push(...(await Promise.all(reads)));
  }
  const bounds = unionOf([...members, ...parts].map((it) => it.bounds ?? undefined));
  return { frame: GeoFrame.concat(parts.map(({ frame }) => frame)), bounds };
}
