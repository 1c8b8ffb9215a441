"""Who charges, who does which job, and who parks where. It runs on a thread of its own."""
