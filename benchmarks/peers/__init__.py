"""Other people's tools, each given a fair model of the same problem. They share no placement code with ours."""
