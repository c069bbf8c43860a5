import { lastSegment } from '../../base/text.js';

const REFERENCE_TYPES = new Set(
  [
    'string String object Uri IPAddress PhysicalAddress BitArray JsonDocument JsonNode JsonObject JsonArray',
    'List IList ICollection IEnumerable IReadOnlyList IReadOnlyCollection Collection ReadOnlyCollection',
    'ObservableCollection HashSet Dictionary IDictionary ImmutableDictionary',
    'Geometry GeometryCollection Point MultiPoint LineString MultiLineString Polygon MultiPolygon',
    'HierarchyId NpgsqlTsVector NpgsqlTsQuery Period DateInterval DateTimeZone Vector HalfVector SparseVector',
  ].flatMap((line) => line.split(' ')),
);

/**
 * Whether a property of this type is nullable when the snapshot does not say `IsRequired`.
 * A type that we do not know is an enum or a provider's struct, unless it is stored as a JSON document.
 */
export function allowsNull(clrType: string, columnType: string | null): boolean {
  if (/[?\]]$/.test(clrType) || /^(System\.)?Nullable</.test(clrType)) return true;
  const name = lastSegment(clrType.replace(/<.*/, ''));
  return REFERENCE_TYPES.has(name) || (name !== 'JsonElement' && /^jsonb?$/i.test(columnType ?? ''));
}

/** EF Core makes up these values itself, so `ValueGeneratedOnAdd` on them changes no column. */
export function isGeneratedByClient(clrType: string): boolean {
  return /^(string|Guid|byte\[\])\??$/.test(clrType);
}
