namespace Shop.Data;

public class Order
{
    public int Id { get; set; }
    public required User User { get; set; }
    public decimal Total { get; set; }
}
