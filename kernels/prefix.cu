// What the recursions along time share.
