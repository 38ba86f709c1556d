"""Judge a schedule on the numbers as the user gave them: is it feasible, and what does it cost?"""
