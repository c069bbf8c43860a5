using System;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.IO;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using System.Text;
using System.Text.Json.Nodes;
using System.Threading;

namespace Efcore.Host;

/// <summary>
/// Runs inside the built app, and answers each line of JSON on standard input with one on standard output.
/// It decides nothing. The types in ../host-protocol.ts describe the requests.
/// </summary>
internal static class Program
{
    private static readonly UTF8Encoding Utf8 = new(false);

    /// <param name="args">The mark that sets answers apart from the app's own output, and a file for the JIT's profile.</param>
    private static void Main(string[] args)
    {
        // With the profile of an earlier run, a second core compiles EF Core's methods ahead of their use.
        AssemblyLoadContext.Default.SetProfileOptimizationRoot(Path.GetDirectoryName(args[1])!);
        AssemblyLoadContext.Default.StartProfileOptimization(Path.GetFileName(args[1]));

        var input = new StreamReader(Console.OpenStandardInput(), Utf8);
        var output = Console.OpenStandardOutput();
        Console.SetIn(TextReader.Null);
        Console.SetOut(Console.Error);
        void Answer(JsonObject answer) => output.Write(Utf8.GetBytes($"\n{args[0]}{answer.ToJsonString()}\n"));

        var lines = new BlockingCollection<string>();
        new Thread(() =>
        {
            while (input.ReadLine() is { } line) lines.Add(line);
            Quit();
        }).Start();

        var requests = new Requests();
        Answer([]);
        foreach (var line in lines.GetConsumingEnumerable()) Answer(requests.Answer(JsonNode.Parse(line)!));
    }

    /// <summary>efcore has gone. The app may be hanging, and so may its exit handlers.</summary>
    private static void Quit()
    {
        const int sigkill = 9;
        // This process leads a group of its own, which holds all that the app has started.
        if (!OperatingSystem.IsWindows()) _ = kill(-Environment.ProcessId, sigkill);
        Process.GetCurrentProcess().Kill();
    }

    [DllImport("libc")]
    private static extern int kill(int process, int signal);
}
