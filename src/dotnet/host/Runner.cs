using System;
using System.Data.Common;
using System.Diagnostics;
using System.Globalization;
using System.Linq;
using System.Reflection;
using System.Text.Json.Nodes;
using System.Threading;
using System.Threading.Tasks;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Storage;

namespace Efcore.Host;

/// <summary>
/// The context's connection, held open from one request to the next. It offers the moves that EF Core's migrator is
/// made of, and src/deployment/running puts them in order.
/// </summary>
internal sealed class Runner : IDisposable
{
    private readonly DbContext context;
    private readonly IHistoryRepository history;
    private readonly DbConnection connection;
    private readonly int? usualTimeout;
    private IDisposable? migrationLock;

    public Runner(DbContext context)
    {
        (this.context, history) = (context, context.GetService<IHistoryRepository>());
        usualTimeout = context.Database.GetCommandTimeout();
        context.Database.SetCommandTimeout(0);
        var creator = context.GetService<IRelationalDatabaseCreator>();
        if (!creator.Exists()) creator.Create();
        context.Database.CreateExecutionStrategy().Execute(context.Database.OpenConnection);
        connection = context.Database.GetDbConnection();
    }

    /// <summary>How long EF Core's migration lock lasts. Before version 9 there is none.</summary>
    public string? LockScope => typeof(IHistoryRepository).GetProperty("LockReleaseBehavior")?.GetValue(history)?.ToString();

    /// <summary>What the database refuses is an answer and no error, since the connection is still wanted.</summary>
    public JsonObject Move(JsonNode request)
    {
        var (limit, wait) = ((int)request["limit"]!, (int?)request["wait"]);
        // With SQLite a timeout is how long to wait for another connection, and nothing else ends a statement.
        context.Database.SetCommandTimeout(wait ?? limit);
        if (wait is not null) connection.GetType().GetProperty("DefaultTimeout")?.SetValue(connection, wait);
        var clock = Stopwatch.StartNew();
        using var timer = wait is not null && limit > 0 ? new Timer(_ => Sqlite("sqlite3_interrupt"), null, limit * 1000, 100) : null;
        bool IsLate() => limit > 0 && clock.Elapsed.TotalSeconds >= limit - 0.05;
        try
        {
            var isOwnUnit = request.Text("move") is "seed" or "createHistory";
            return new JsonObject { ["value"] = isOwnUnit ? Make(request, IsLate) : new Once(context).Execute(() => Make(request, IsLate)) };
        }
        catch (Exception error) when (Requests.CausesOf(error).Any(cause => cause is DbException or TimeoutException))
        {
            var causes = Requests.CausesOf(error).OfType<DbException>().ToList();
            var codes = causes.SelectMany(cause => new[] { cause.SqlState, Facts.Property(cause, "Number"), Facts.Property(cause, "SqliteErrorCode") });
            return new JsonObject
            {
                ["refusal"] = new JsonObject
                {
                    ["messages"] = Json.Texts(Requests.CausesOf(error).Select(cause => cause.Message)),
                    ["codes"] = Json.Texts(codes.OfType<object>().Select(code => code.ToString()!)),
                    ["isLate"] = IsLate(),
                    ["isConnected"] = connection.State == System.Data.ConnectionState.Open,
                },
            };
        }
    }

    public void Dispose()
    {
        Quietly(Unlock);
        Quietly(() => context.Database.CurrentTransaction?.Dispose());
        Quietly(context.Database.CloseConnection);
        context.Database.SetCommandTimeout(usualTimeout);
    }

    private JsonNode? Make(JsonNode request, Func<bool> isLate)
    {
        var database = context.Database;
        switch (request.Text("move"))
        {
            case "applied": return Json.Texts(history.GetAppliedMigrations().Select(row => row.MigrationId));
            case "own": return Own(request.Text("sql"));
            case "enforceKeys": return Sqlite("sqlite3_db_config", 1002, (bool)request["on"]! ? 1 : 0, 0) is 0;
            case "step": Step(request.Text("sql")); break;
            case "begin": database.BeginTransaction(); break;
            case "commit": database.CommitTransaction(); break;
            case "rollback": Rollback(); break;
            case "unlock": Unlock(); break;
            case "createHistory": CreateHistory(); break;
            case "seed": Seed((bool)request["changed"]!); break;
            case "reloadTypes": connection.GetType().GetMethod("ReloadTypes", Type.EmptyTypes)?.Invoke(connection, null); break;
            case "lock":
                migrationLock = (IDisposable?)typeof(IHistoryRepository).GetMethod("AcquireDatabaseLock")?.Invoke(history, null);
                // MySQL's GET_LOCK returns when it is cancelled, as if it had succeeded.
                if (isLate()) throw new TimeoutException("The migration lock was not given in time.");
                break;
            default: throw new ArgumentException($"There is no move {request.Text("move")}.");
        }
        return null;
    }

    /// <summary>As the migrator sends it, so that the app's interceptors and its log see it.</summary>
    private void Step(string sql) =>
        context.GetService<IRawSqlCommandBuilder>().Build(sql).ExecuteNonQuery(new RelationalCommandParameterObject(
            context.GetService<IRelationalConnection>(), null, null, context, context.GetService<IRelationalCommandDiagnosticsLogger>(), CommandSource.Migrations));

    /// <summary>A statement of efcore's, which is none of the app's business. Gives its first value.</summary>
    private string? Own(string sql)
    {
        using var command = connection.CreateCommand();
        (command.CommandText, command.CommandTimeout) = (sql, context.Database.GetCommandTimeout() ?? 0);
        command.Transaction = context.Database.CurrentTransaction?.GetDbTransaction();
        return command.ExecuteScalar() is { } value and not DBNull ? Convert.ToString(value, CultureInfo.InvariantCulture) : null;
    }

    private void Rollback()
    {
        using var transaction = context.Database.CurrentTransaction;
        // A server that has ended the transaction itself refuses to roll it back.
        Quietly(() => transaction?.Rollback());
    }

    private void Unlock()
    {
        using var held = migrationLock;
        migrationLock = null;
    }

    private void CreateHistory()
    {
        if (typeof(IHistoryRepository).GetMethod("CreateIfNotExists") is { } create) create.Invoke(history, null);
        else if (!history.Exists()) Step(history.GetCreateScript());
    }

    /// <summary>In a transaction of its own and under the lock, as EF Core 9 and later seed.</summary>
    private void Seed(bool changed)
    {
        var core = context.GetService<IDbContextOptions>().FindExtension<CoreOptionsExtension>();
        context.Database.CreateExecutionStrategy().Execute(() =>
        {
            using var transaction = context.Database.BeginTransaction();
            using var held = migrationLock is null ? typeof(IHistoryRepository).GetMethod("AcquireDatabaseLock")?.Invoke(history, null) as IDisposable : null;
            if (Facts.Property(core, "Seeder") is Action<DbContext, bool> seed) seed(context, changed);
            else if (Facts.Property(core, "AsyncSeeder") is Func<DbContext, bool, CancellationToken, Task> seedAsync)
                seedAsync(context, changed, default).GetAwaiter().GetResult();
            held?.Dispose();
            transaction.Commit();
        });
    }

    /// <summary>Calls SQLite's own library on this connection. Null where that has no such function.</summary>
    private object? Sqlite(string name, params object[] values)
    {
        var handle = Facts.Property(connection, "Handle");
        var raw = handle?.GetType().Assembly.GetType("SQLitePCL.raw");
        var method = raw?.GetMethods(BindingFlags.Public | BindingFlags.Static).FirstOrDefault(candidate =>
            candidate.Name == name && candidate.GetParameters().Skip(1).Select(one => one.ParameterType.GetElementType() ?? one.ParameterType)
                .SequenceEqual(values.Select(value => value.GetType())));
        object? result = null;
        Quietly(() => result = method?.Invoke(null, [handle, .. values]));
        return result;
    }

    private static void Quietly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception)
        {
            // What it was to end has gone with the connection, or ends when that is closed.
        }
    }

    /// <summary>Within it the app's own strategy neither repeats a command, nor objects to the open transaction.</summary>
    private sealed class Once(DbContext context) : ExecutionStrategy(context, 0, TimeSpan.Zero)
    {
        protected override void OnFirstExecution() { }

        protected override bool ShouldRetryOn(Exception exception) => false;
    }
}
