using System;
using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Linq;
using System.Reflection;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Storage;

namespace Efcore.Host;

/// <summary>A database through the context's own connection, which signs in as the app does.</summary>
internal static class Database
{
    public static void Redirect(DbContext context, string connection)
    {
        Disconnect(context);
        context.Database.SetConnectionString(connection);
    }

    public static JsonObject History(DbContext context)
    {
        var history = context.GetService<IHistoryRepository>();
        var exists = context.GetService<IRelationalDatabaseCreator>().Exists();
        return new JsonObject
        {
            ["exists"] = exists,
            ["applied"] = Json.Texts(exists ? history.GetAppliedMigrations().Select(row => row.MigrationId) : []),
            ["idColumn"] = Facts.Property(history, "MigrationIdColumnName") as string,
        };
    }

    public static JsonNode? Create(DbContext context)
    {
        context.GetService<IRelationalDatabaseCreator>().Create();
        return null;
    }

    public static bool Drop(DbContext context) => context.Database.EnsureDeleted();

    /// <summary>Through ADO.NET, since EF Core would read braces in the SQL as parameters.</summary>
    public static JsonNode? Execute(DbContext context, JsonNode request) => Connected<JsonNode?>(context, connection =>
    {
        using var transaction = (bool)request["transaction"]! ? connection.BeginTransaction() : null;
        foreach (var sql in request.Texts("batches")) Execute(connection, transaction, sql);
        transaction?.Commit();
        return null;
    });

    /// <summary>Runs each migration's steps in a transaction, as EF Core does. Gives what the database said when it refused one.</summary>
    public static string? Run(DbContext context, JsonNode request) => Connected(context, connection =>
    {
        DbTransaction? transaction = null;
        void Commit()
        {
            transaction?.Commit();
            transaction?.Dispose();
            transaction = null;
        }
        try
        {
            foreach (var steps in request["migrations"]!.AsArray())
            {
                foreach (var step in steps!.AsArray())
                {
                    if ((bool)step!["suppressTransaction"]!) Commit();
                    else transaction ??= connection.BeginTransaction();
                    Execute(connection, transaction, step.Text("sql"));
                }
                Commit();
            }
            return null;
        }
        catch (DbException error)
        {
            transaction?.Dispose();
            return error.Message;
        }
    });

    public static long Count(DbContext context, JsonNode request) => Connected(context, connection =>
    {
        using var command = connection.CreateCommand();
        command.CommandText = request.Text("sql");
        return Convert.ToInt64(command.ExecuteScalar(), CultureInfo.InvariantCulture);
    });

    /// <summary>Lets go of the database, which efcore may next copy, drop or replace. A pool would hold on to the old one.</summary>
    public static void Disconnect(DbContext context)
    {
        const BindingFlags any = BindingFlags.Public | BindingFlags.NonPublic;
        try
        {
            var connection = context.Database.GetDbConnection();
            if (connection.State != ConnectionState.Closed) connection.Close();
            connection.GetType().GetMethod("ClearAllPools", any | BindingFlags.Static, Type.EmptyTypes)?.Invoke(null, null);
            var source = Facts.Property(connection, "NpgsqlDataSource");
            source?.GetType().GetMethod("Clear", any | BindingFlags.Instance, Type.EmptyTypes)?.Invoke(source, null);
        }
        catch (Exception)
        {
            // A connection that cannot even be made holds nothing, and the request that needs it reports why.
        }
    }

    private static void Execute(DbConnection connection, DbTransaction? transaction, string sql)
    {
        if (string.IsNullOrWhiteSpace(sql)) return;
        using var command = connection.CreateCommand();
        (command.CommandText, command.Transaction, command.CommandTimeout) = (sql, transaction, 0);
        command.ExecuteNonQuery();
    }

    private static T Connected<T>(DbContext context, Func<DbConnection, T> use)
    {
        // Opened by EF Core, so that the app's interceptors can add their access token.
        context.Database.OpenConnection();
        try
        {
            return use(context.Database.GetDbConnection());
        }
        finally
        {
            context.Database.CloseConnection();
        }
    }
}
