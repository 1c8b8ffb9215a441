"""Who is let in: tokens, the cookies that stand for them, and the checks on Host and Origin."""
