"""What an approver needs beyond one verdict: differences, waivers and whole folders."""
