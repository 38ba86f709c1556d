"""Solve a Pyomo model, to which a user may have added rows and costs, and judge the answer.

user_model.py is where it starts. solver/ takes over once the model has become arrays.
"""
