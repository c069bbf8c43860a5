// Parses a JSON array of T-SQL texts with Microsoft's own parser, and prints the errors and statement kinds of each.
using System.Text.Json;
using Microsoft.SqlServer.TransactSql.ScriptDom;

var results = JsonSerializer.Deserialize<string[]>(File.ReadAllText(args[0])).Select(sql =>
{
    var script = (TSqlScript)new TSql150Parser(initialQuotedIdentifiers: true).Parse(new StringReader(sql), out var errors);
    var statements = script?.Batches.SelectMany(batch => batch.Statements).Select(statement => statement.GetType().Name) ?? [];
    return new { errors = errors.Select(error => error.Message), statements };
});
Console.WriteLine(JsonSerializer.Serialize(results));
