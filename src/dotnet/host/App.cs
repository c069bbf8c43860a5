using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Efcore.Host;

/// <summary>
/// The app's own assemblies under one set of variables. An isolated one is a copy with its own static fields, so
/// that nothing of one tenant reaches the next. All copies share the packages, whose code is then compiled once.
/// </summary>
internal sealed class App
{
    private static readonly Dictionary<string, string?> Replaced = [];

    private readonly JsonObject variables;
    private readonly string[] projects;
    private readonly string startup;
    private readonly AssemblyLoadContext assemblies;

    public App(JsonNode request, bool isolated)
    {
        variables = request["variables"]!.AsObject();
        projects = request.Texts("projects");
        startup = request.Text("startup");
        assemblies = isolated ? new Copy(projects) : AssemblyLoadContext.Default;
    }

    public Assembly Startup => Load(startup);

    public bool Fits(JsonNode request) => JsonNode.DeepEquals(variables, request["variables"]);

    /// <summary>Gives the process this copy's variables, and has assemblies that are loaded by name come from it.</summary>
    public AssemblyLoadContext.ContextualReflectionScope Enter()
    {
        foreach (var (name, value) in Replaced) Environment.SetEnvironmentVariable(name, value);
        foreach (var (name, value) in variables)
        {
            Replaced.TryAdd(name, Environment.GetEnvironmentVariable(name));
            Environment.SetEnvironmentVariable(name, (string?)value);
        }
        return assemblies.EnterContextualReflection();
    }

    public (DbContext Context, bool WasStopped) CreateContext(JsonNode request, IOperationReportHandler reporter)
    {
        var type = FindContext(request);
        var guard = new ConstructorGuard(type);
        return (guard.Run(() => DbContextActivator.CreateInstance(type, Startup, reporter, request.Texts("args"))), guard.HasStopped);
    }

    private Assembly Load(string name) => assemblies.LoadFromAssemblyName(new AssemblyName { Name = name });

    private Type FindContext(JsonNode request)
    {
        var name = request.Text("context");
        var likely = request.Texts("lookIn").Where(projects.Contains).Concat(projects).Distinct().Select(Load);
        // A class from a package is named by its migrations, or is in an assembly that the app references.
        var others = likely
            .SelectMany(TypesOf)
            .Select(type => type.GetCustomAttributes<DbContextAttribute>().FirstOrDefault()?.ContextType ?? type)
            .Concat(likely.SelectMany(assembly => assembly.GetReferencedAssemblies()).SelectMany(ReferencedTypes))
            .Where(typeof(DbContext).IsAssignableFrom);
        return likely.Select(assembly => assembly.GetType(name)).FirstOrDefault(type => type is not null)
            ?? others.FirstOrDefault(type => type.Name == name || $"{type.Namespace}.{type.Name}" == name)
            ?? throw new InvalidOperationException($"{startup} and what it references have no DbContext called {name}.");
    }

    private IEnumerable<Type> ReferencedTypes(AssemblyName name)
    {
        try
        {
            return TypesOf(assemblies.LoadFromAssemblyName(name));
        }
        catch (FileNotFoundException)
        {
            return [];
        }
    }

    public static IEnumerable<Type> TypesOf(Assembly assembly)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException error)
        {
            return error.Types.OfType<Type>();
        }
    }

    private sealed class Copy(string[] projects) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) =>
            projects.Contains(name.Name) ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll")) : null;
    }
}
