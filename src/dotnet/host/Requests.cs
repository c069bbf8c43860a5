using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace Efcore.Host;

/// <summary>Carries requests out, one at a time. An answer holds what EF Core logged meanwhile.</summary>
internal sealed class Requests
{
    private readonly Dictionary<int, (App App, DbContext Context)> contexts = [];
    private readonly Dictionary<int, Differ> differs = [];
    private readonly Dictionary<int, Runner> runners = [];
    private readonly OperationReportHandler reporter;
    private JsonArray log = [];
    private App? first;
    private App? latest;

    public Requests()
    {
        Action<string> At(string level) => text =>
        {
            lock (contexts) log.Add((JsonNode)new JsonObject { ["level"] = level, ["text"] = text });
        };
        var verbose = At("verbose");
        reporter = new OperationReportHandler(At("error"), At("warning"), null, text =>
        {
            if (text.StartsWith("Using DbContext factory", StringComparison.Ordinal)) verbose(text);
        });
    }

    public JsonObject Answer(JsonNode request)
    {
        var answer = new JsonObject();
        try
        {
            answer["result"] = Run(request);
        }
        catch (Exception error)
        {
            answer["error"] = Json.Texts(CausesOf(error).Select(cause => cause.Message));
        }
        lock (contexts) (answer["log"], log) = (log, []);
        answer["memory"] = Environment.WorkingSet;
        return answer;
    }

    private JsonNode? Run(JsonNode request)
    {
        var name = request.Text("request");
        if (name == "end")
        {
            AssemblyLoadContext.Default.StartProfileOptimization(null);
            return null;
        }
        var id = (int)request["id"]!;
        if (name == "open") return Open(id, request);

        var (app, context) = contexts[id];
        using var scope = app.Enter();
        Differ Differ() => differs.GetValueOrDefault(id)
            ?? (differs[id] = new Differ(context, Migrations.DesignServices(app, context, reporter, request).ServiceProvider));
        try
        {
            return name switch
            {
                "migrations" => Json.Texts(context.Database.GetMigrations()),
                "script" => Migrations.Script(context, request),
                "createScript" => context.Database.GenerateCreateScript(),
                "hasPendingChanges" => context.Database.HasPendingModelChanges(),
                "addMigration" => Migrations.Add(app, context, reporter, request),
                "migrate" => Migrations.Migrate(context, request),
                "steps" => Migrator.Steps(context, request),
                "validate" => Migrator.Validate(context),
                "hold" => (runners[id] = new Runner(context)).LockScope,
                "move" => runners[id].Move(request),
                "release" => Release(id),
                "compare" => Differ().Compare(request),
                "write" => Differ().Write(request),
                "stepsBetween" => Differ().StepsBetween(request),
                "stepsOf" => Differ().StepsOf(request),
                "stepsForHistory" => Differ().StepsForHistory(),
                "readBuilt" => new OtherBuilds(context, Differ()).Read(request),
                "stepsOfBuilt" => new OtherBuilds(context, Differ()).Steps(request),
                "differences" => new OtherBuilds(context, Differ()).Differences(request),
                "stepsOfDifferences" => new OtherBuilds(context, Differ()).StepsOfDifferences(request),
                "run" => Database.Run(context, request),
                "history" => Database.History(context),
                "create" => Database.Create(context),
                "drop" => Database.Drop(context),
                "execute" => Database.Execute(context, request),
                "count" => Database.Count(context, request),
                "select" => Database.Select(context, request),
                "close" => Close(id, context),
                _ => throw new ArgumentException($"There is no request {name}."),
            };
        }
        finally
        {
            if (contexts.ContainsKey(id) && !runners.ContainsKey(id)) Database.Disconnect(context);
        }
    }

    private JsonObject Open(int id, JsonNode request)
    {
        var wasUsed = first is not null;
        first ??= new App(request, isolated: false);
        var app = first.Fits(request) ? first : latest?.Fits(request) == true ? latest : latest = new App(request, isolated: true);
        using var scope = app.Enter();
        var (context, wasStopped) = app.CreateContext(request, reporter);
        if (wasUsed) Facts.ForgetModels(context);
        var own = Facts.ConnectionOf(context);
        if (request.TextOrNull("connection") is { } connection) Database.Redirect(context, connection);
        var facts = Facts.Of(context);
        facts["connection"] = own;
        facts["constructorStopped"] = wasStopped;
        contexts[id] = (app, context);
        return facts;
    }

    private JsonNode? Release(int id)
    {
        if (runners.Remove(id, out var runner)) runner.Dispose();
        return null;
    }

    private JsonNode? Close(int id, DbContext context)
    {
        contexts.Remove(id);
        differs.Remove(id);
        context.Dispose();
        return null;
    }

    public static IEnumerable<Exception> CausesOf(Exception error)
    {
        for (var next = error; next is not null; next = next.InnerException)
        {
            if (next is not (TargetInvocationException or AggregateException)) yield return next;
        }
    }
}
