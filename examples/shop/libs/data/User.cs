namespace Shop.Data;

public class User
{
    public int Id { get; set; }
    public required string Name { get; set; }
}
