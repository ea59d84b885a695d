"""The features and the learner of Kahn's reranker."""
