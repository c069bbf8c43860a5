namespace Mappings;

// Owned types: required, optional, nested, in a table of their own, a collection, and JSON.
public class Customer
{
    public int Id { get; set; }
    public string Name { get; set; } = "";
    public string Code { get; set; } = "";
    public string? Nickname { get; set; }
    public Tier Tier { get; set; }
    public List<string> Labels { get; set; } = [];
    public Address Home { get; set; } = null!;
    public Address? Work { get; set; }
    public Passport? Passport { get; set; }
    public List<Phone> Phones { get; set; } = [];
    public Preferences Preferences { get; set; } = null!;
    public Preferences? OldPreferences { get; set; }
    public List<Visit> Visits { get; set; } = [];
}

public enum Tier { Basic, Gold }
public class Address { public string Street { get; set; } = ""; public int Floor { get; set; } public string? Note { get; set; } public Position Position { get; set; } = null!; }
public class Position { public double Latitude { get; set; } public double Longitude { get; set; } }
public class Passport { public string Number { get; set; } = ""; public DateOnly Expires { get; set; } }
public class Phone { public string Number { get; set; } = ""; }
public class Preferences { public string Theme { get; set; } = ""; public List<Shortcut> Shortcuts { get; set; } = []; }
public class Shortcut { public string Keys { get; set; } = ""; }
public class Visit { public DateTime At { get; set; } }

// Complex types, and two entities that share a table.
public class Order
{
    public long Id { get; set; }
    public string CustomerCode { get; set; } = "";
    public Money Total { get; set; } = null!;
    public Money? Discount { get; set; }
    public Parcel Parcel { get; set; } = null!;
    public List<Parcel> Returns { get; set; } = [];
    public OrderDetail? Detail { get; set; }
    public int Status { get; set; }
}

public class Money { public decimal Amount { get; set; } public Currency Currency { get; set; } = null!; }
public class Currency { public string Code { get; set; } = ""; }
public class Parcel { public int Weight { get; set; } }
public class OrderDetail { public long Id { get; set; } public int Status { get; set; } public string Instructions { get; set; } = ""; }

// Table per hierarchy.
public abstract class Payment { public int Id { get; set; } public decimal Amount { get; set; } }
public class CardPayment : Payment { public string Reference { get; set; } = ""; public int Digits { get; set; } public Money Fee { get; set; } = null!; }
public class WirePayment : Payment { public string Reference { get; set; } = ""; public Customer Payer { get; set; } = null!; public Passport Proof { get; set; } = null!; }

// Table per type.
public class Vehicle { public int Id { get; set; } public string Make { get; set; } = ""; }
public class Truck : Vehicle { public int Axles { get; set; } public Customer? Driver { get; set; } }
public class Tanker : Truck { public int Litres { get; set; } }

// Table per concrete type.
public abstract class Animal { public Guid Id { get; set; } public string Name { get; set; } = ""; public Customer? Keeper { get; set; } }
public class Cat : Animal { public int Lives { get; set; } }
public class Dog : Animal { public bool Trained { get; set; } }
public class Puppy : Dog { public int Weeks { get; set; } }
public class Vaccination { public int Id { get; set; } public Animal Animal { get; set; } = null!; public Cat? Donor { get; set; } public Tanker? Carrier { get; set; } }

// Many to many.
public class Post { public int Id { get; set; } public string Title { get; set; } = ""; public List<Tag> Tags { get; set; } = []; public Post? Parent { get; set; } }
public class Tag { public int Id { get; set; } public string Text { get; set; } = ""; public int Length { get; set; } public List<Post> Posts { get; set; } = []; }

// One entity over two tables, and entities that migrations leave alone.
public class Employee { public int Id { get; set; } public string Name { get; set; } = ""; public string Biography { get; set; } = ""; }
public class SalesTotal { public decimal Sum { get; set; } }
public class LegacyAccount { public int Id { get; set; } }
public class Box<T> { public int Id { get; set; } public T? Content { get; set; } }

public class AnEntityWhoseNameIsLongEnoughToHaveItsConstraintNamesCutShort
{
    public int Id { get; set; }
    public Post Post { get; set; } = null!;
    public Tag Tag { get; set; } = null!;
    public LegacyAccount? Account { get; set; }
}
