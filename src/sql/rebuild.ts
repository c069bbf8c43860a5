/** To rebuild a table, EF Core copies it into one whose name has this in front, and then renames that. */
export const TEMPORARY = 'ef_temp_';
