using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Linq;
using System.Reflection;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Efcore.Host;

/// <summary>
/// Ends a context's constructor where it would migrate, create or delete its database, which merely asking it must not do.
/// The context is whole by then as far as EF Core goes, since it was about to be used.
/// </summary>
internal sealed class ConstructorGuard(Type type) : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>
{
    private static readonly string?[] Events =
        [CoreEventId.ContextInitialized.Name, RelationalEventId.MigrateUsingConnection.Name, RelationalEventId.ConnectionOpening.Name];

    private static readonly string[] Changes = ["Migrate", "EnsureCreated", "EnsureDeleted"];

    private readonly List<IDisposable> subscriptions = [];
    private DbContext? latest;
    private DbContext? stopped;

    public bool HasStopped => stopped is not null;

    public DbContext Run(Func<DbContext> create)
    {
        subscriptions.Add(DiagnosticListener.AllListeners.Subscribe(this));
        try
        {
            return create();
        }
        catch (Exception) when (stopped is not null)
        {
            return stopped;
        }
        finally
        {
            foreach (var subscription in subscriptions.ToArray()) subscription.Dispose();
        }
    }

    public void OnNext(DiagnosticListener listener)
    {
        if (listener.Name == DbLoggerCategory.Name) subscriptions.Add(listener.Subscribe(this, name => Events.Contains(name)));
    }

    public void OnNext(KeyValuePair<string, object?> happening)
    {
        if (happening.Value is ContextInitializedEventData { Context: var context })
        {
            if (type.IsInstanceOfType(context)) latest = context;
            return;
        }
        var callers = new StackTrace().GetFrames().Select(frame => frame.GetMethod()).OfType<MethodBase>().ToList();
        if (latest is null || !callers.Any(IsConstructor) || !callers.Any(IsChange)) return;
        stopped = latest;
        throw new OperationCanceledException("efcore keeps this constructor from changing the database.");
    }

    public void OnCompleted() { }

    public void OnError(Exception error) { }

    private static bool IsConstructor(MethodBase method) => method.IsConstructor && typeof(DbContext).IsAssignableFrom(method.DeclaringType);

    private static bool IsChange(MethodBase method) =>
        method.DeclaringType?.Namespace?.StartsWith(DbLoggerCategory.Name, StringComparison.Ordinal) == true
        && Changes.Any(name => method.Name == name || method.Name == $"{name}Async");
}
