namespace Shop.Data;

public class Review
{
    public int Id { get; set; }
    public int Stars { get; set; }
}
