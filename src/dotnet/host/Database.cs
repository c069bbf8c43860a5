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

    /// <summary>The rows of each query, after the statements that set the connection up for them.</summary>
    public static JsonArray Select(DbContext context, JsonNode request)
    {
        JsonArray Read(DbConnection connection)
        {
            foreach (var sql in request.Texts("before")) Execute(connection, null, sql);
            return new JsonArray([.. request.Texts("queries").Select(sql => Rows(connection, sql))]);
        }
        if (!(bool)request["onServer"]!) return Connected(context, Read);
        // The connection with which EF Core itself creates and drops a database on SQL Server.
        var own = context.GetService<IRelationalConnection>();
        var create = own.GetType().GetMethod("CreateMasterConnection", Type.EmptyTypes)
            ?? throw new NotSupportedException("This provider has no connection to its server alone.");
        using var master = (IRelationalConnection)create.Invoke(own, null)!;
        master.Open();
        return Read(master.DbConnection);
    }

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

    private static JsonArray Rows(DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        (command.CommandText, command.CommandTimeout) = (sql, 0);
        using var reader = command.ExecuteReader();
        var rows = new JsonArray();
        // The error of a later statement comes only with its result.
        do
        {
            while (reader.Read())
            {
                var row = new JsonObject();
                for (var at = 0; at < reader.FieldCount; at++) row[reader.GetName(at)] = Json.Value(reader.GetValue(at));
                rows.Add((JsonNode)row);
            }
        } while (reader.NextResult());
        return rows;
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
